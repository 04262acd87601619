// What a build remembers: the files that it wrote, and each page with what it read.
import { appendFileSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { toNative } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";
import { upgradePages } from "./format-1.ts";
import type { Place } from "./move.ts";
import { type PackedPages, packPages, unpackPages } from "./packing.ts";
import { writing } from "./stage.ts";

/** Every earlier format must stay readable, or files that its build wrote would never be removed. */
const FORMAT = 2;

export interface Written {
  path: Bytes;
  digest: string;
  /** The file had those bytes at this time of the disk's clock. A later ctime means that it was touched. */
  sealedAt: number;
}

export interface Manifest extends Place {
  /** Stands for everything besides files that answers depend on: htbake's version, the flags, the configuration. */
  fingerprint: string;
  /** When the build started. */
  time: number;
  base: Bytes;
  /** The time that stood in for the clock, if one did. */
  clock: number | undefined;
  outputs: Map<Bytes, Written>;
  /** The inode of each folder that holds one of them. */
  folders: Map<Bytes, number>;
  pages: Page[];
}

interface Stored extends Omit<Manifest, "outputs" | "folders" | "pages"> {
  /** Three lists of one length. */
  outputs: { paths: Bytes[]; digests: string[]; seals: number[] };
  folders: [Bytes, number][];
  pages: PackedPages;
}

/** The file is a line with the format and a checksum, then JSON. Undefined if it is missing or damaged. */
export function readChecked<T>(file: Bytes): { format: number; value: T } | undefined {
  try {
    const content = readFileSync(toNative(file));
    const body = content.subarray(content.indexOf("\n") + 1);
    const header = content.toString("latin1", 0, content.length - body.length);
    const format = Number(header.split(" ")[1]);
    return format <= FORMAT && header === headerOf(body, format)
      ? { format, value: JSON.parse(body.toString()) }
      : undefined;
  } catch {
    return undefined;
  }
}

export function writeChecked(file: Bytes, value: unknown): void {
  const body = JSON.stringify(value);
  writing(file, () => {
    const draft = toNative(`${file}.new`);
    writeFileSync(draft, headerOf(body));
    appendFileSync(draft, body);
    renameSync(draft, toNative(file));
  });
}

function headerOf(body: Uint8Array | string, format = FORMAT): string {
  return `htbake ${format} ${Bun.hash.crc32(body).toString(16)}\n`;
}

export function readManifest(stateFolder: Bytes): Manifest | undefined {
  const { format, value: stored } = readChecked<Stored>(`${stateFolder}/manifest`) ?? {};
  if (!stored) return undefined;
  const { paths, digests, seals } = stored.outputs;
  const outputs = new Map<Bytes, Written>();
  paths.forEach((path, at) => {
    outputs.set(path, { path, digest: digests[at] as string, sealedAt: seals[at] as number });
  });
  const { root, realRoot = root, pages } = stored;
  const packed = format === 1 ? upgradePages(pages) : pages;
  return { ...stored, realRoot, outputs, folders: new Map(stored.folders), pages: unpackPages(packed, root) };
}

export function writeManifest(stateFolder: Bytes, manifest: Omit<Manifest, "outputs"> & { outputs: Written[] }): void {
  const { outputs, folders, pages, root } = manifest;
  const stored: Stored = {
    ...manifest,
    outputs: {
      paths: outputs.map(({ path }) => path),
      digests: outputs.map(({ digest }) => digest),
      seals: outputs.map(({ sealedAt }) => sealedAt),
    },
    folders: [...folders],
    pages: packPages(pages, root),
  };
  writeChecked(`${stateFolder}/manifest`, stored);
}
