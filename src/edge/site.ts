// Opens the engine over a snapshot.
import type { ConfigNode } from "../config/parse.ts";
import { Registry } from "../engine/module.ts";
import { Site } from "../engine/site.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { NAME_DIGEST } from "./digests.ts";
import type { Cipher } from "./encryption.ts";
import { decidingModules } from "./modules.ts";
import { generated, published } from "./published.ts";
import type { Snapshot, StoredNode, View } from "./snapshot.ts";
import { SnapshotDisk } from "./snapshot-disk.ts";

export const edgeRegistry = new Registry(decidingModules({ guard: published, sources: [generated] }));

/** A view, arranged for look-up. */
export interface Contents {
  server: View["server"];
  folders: Map<Bytes, string>;
  pages: Map<Bytes, View["pages"][number][1]>;
  /** Set where the key has opened the sealed view. */
  cipher: Cipher | undefined;
}

export function contentsOf(open: View, sealed?: View, cipher?: Cipher): Contents {
  return {
    server: (sealed ?? open).server,
    folders: new Map(sealed ? [...open.folders, ...sealed.folders] : open.folders),
    pages: new Map(sealed ? [...open.pages, ...sealed.pages] : open.pages),
    cipher,
  };
}

export class EdgeSite extends Site {
  declare readonly disk: SnapshotDisk;
  /** How much of its files' content it holds in memory. */
  loadedBytes = 0;

  /** `known` maps digests to the private names that the request's own URL contains. */
  constructor(
    readonly snapshot: Snapshot,
    readonly contents: Contents,
    known: ReadonlyMap<string, Bytes> = new Map(),
  ) {
    const disk = new SnapshotDisk(snapshot.root, contents.folders);
    const nodesOf = (stored: StoredNode[], file: Bytes): ConfigNode[] =>
      stored.map(([name, raw, children]) => ({
        name,
        raw: known.size === 0 ? raw : raw.replace(NAME_DIGEST, (digest) => known.get(digest) ?? digest),
        at: { file },
        ...(children && { children: nodesOf(children, file) }),
      }));
    const [main, virtualHost] = contents.server;
    super(
      { registry: edgeRegistry, limits: snapshot.limits, exec: false, now: undefined, origin: undefined },
      {
        disk,
        server: [nodesOf(main, "(server)"), nodesOf(virtualHost, "(server)")],
        serverRoot: "/",
        readAccessFile: (file) => ({ nodes: nodesOf(disk.directivesOf(file), file) }),
      },
    );
  }
}
