// What passes between the main thread and the I/O thread. Bun shares the strings of a flat object without a copy.
import type { Entry, Kind } from "../../../base/disk.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { RenderSettings } from "../renderer.ts";

export interface IoSetup {
  root: Bytes;
  realRoot: Bytes;
  mtimes: ReadonlyMap<Bytes, number> | undefined;
  settings: RenderSettings;
  stageFolder: Bytes | undefined;
  /** How many messages are still to be answered, in shared memory, since a busy thread hears no answers. */
  backlog: Int32Array;
}

export interface SourceTask {
  path: Bytes;
  withContent: boolean;
}

/** A list of items, each with some bytes. */
export interface Parcel {
  json: string;
  bytes: Bytes;
}

export type ToIo = ({ kind: "open" } & IoSetup) | ({ kind: "read" | "write" } & Parcel);

/** Each message is answered by one of these, in order. */
export type FromIo = Parcel | { failure: Bytes };

export function pack(items: unknown[], contents: Bytes[] = []): Parcel {
  const json = JSON.stringify([items, contents.map(({ length }) => length)]);
  return { json, bytes: contents.reduce((all, content) => all + content, "") };
}

export function unpack<Item>({ json, bytes }: Parcel): { items: Item[]; contents: Bytes[] } {
  const [items, lengths]: [Item[], number[]] = JSON.parse(json);
  let end = 0;
  const contents = lengths.map((length) => {
    end += length;
    return bytes.slice(end - length, end);
  });
  return { items, contents };
}

/** JSON has null for undefined, and for a stamp that is NaN. */
export type PackedEntry = [
  kind: Kind,
  link: Bytes | null,
  size: number,
  mtimeMs: number,
  mode: number,
  uid: number,
  linkUid: number | null,
  inode: number,
  stamp: number | null,
  hasContent: boolean,
];

export function packEntry({
  kind,
  link,
  size,
  mtimeMs,
  mode,
  uid,
  linkUid,
  inode,
  stamp,
  content,
}: Entry): PackedEntry {
  return [kind, link ?? null, size, mtimeMs, mode, uid, linkUid ?? null, inode, stamp, content !== undefined];
}

export function unpackEntry(path: Bytes, packed: PackedEntry, content: Bytes, epoch: number): Entry {
  return {
    path,
    kind: packed[0],
    link: packed[1] ?? undefined,
    size: packed[2],
    mtimeMs: packed[3],
    mode: packed[4],
    uid: packed[5],
    linkUid: packed[6] ?? undefined,
    inode: packed[7],
    stamp: packed[8] ?? Number.NaN,
    epoch,
    content: packed[9] ? content : undefined,
    derived: undefined,
  };
}
