import type { Bytes } from "../syntax/text/bytes.ts";

export type Kind = "file" | "folder" | "other" | "missing" | "unreadable";

/**
 * What one look at a path found. A path that ends in "/" stands for the names in that folder,
 * "$NAME" for a variable of htbake's own environment, and "$=NAME" for a digest of many files.
 */
export interface Entry {
  path: Bytes;
  /** For a symlink, this is the kind of what it leads to. */
  kind: Kind;
  /** Where a symlink ends up, or the link itself if it leads nowhere. */
  link: Bytes | undefined;
  size: number;
  mtimeMs: number;
  mode: number;
  uid: number;
  linkUid: number | undefined;
  inode: number;
  /** Differs whenever the entry may have changed. NaN, which equals nothing, if it is too young to tell. */
  stamp: number;
  epoch: number;
  /** The bytes of a small file that was read as it was looked at. */
  content: Bytes | undefined;
  /** What was worked out from the contents, by the function that did so. */
  derived: Map<unknown, unknown> | undefined;
}

export type Listing = ReadonlyMap<Bytes, "file" | "folder" | "other">;

export const MISSING_STAMP = 0;

/** No variable's name holds "=". Like a variable's, a digest's stamp comes from content and holds on any machine. */
export const DIGEST_PREFIX = "$=";

/** An answer depends on this name when it shows the date of any of its files. No such variable exists. */
export const FILE_TIMES = "$(file times)";

export function isDigestPath(path: Bytes): boolean {
  return path.startsWith(DIGEST_PREFIX);
}

/** The files of a site, as far as the engine needs them: on this machine, or in an edge function's snapshot. */
export interface Disk {
  /** The document root as the configuration names it. */
  readonly root: Bytes;
  /** This is set where a file can be read only after its handler has fetched it. */
  readonly isRemote?: true;
  /** Goes up whenever files may have changed. */
  readonly epoch: number;
  /** Gives the same object for a path for as long as nothing about it changes. */
  look(path: Bytes): Entry;
  isCurrent(entry: Entry): boolean;
  /** The names in a folder, in byte order. */
  list(folder: Entry): Listing;
  /** The names in a folder, if it costs nothing to give them. */
  listingAtHand(folder: Bytes): Listing | undefined;
  read(path: Bytes): Bytes;
  stream(path: Bytes): AsyncIterable<Uint8Array>;
  /** Throws what `read` would. */
  checkReadable(path: Bytes): void;
  /** A variable of htbake's own environment. */
  variable(name: Bytes): Bytes | undefined;
  /** The path as another program takes it. */
  forProgram(path: Bytes): Bytes;
  /** The path as a message shows it. */
  short(path: Bytes): Bytes;
}
