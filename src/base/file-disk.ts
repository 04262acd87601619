import {
  accessSync,
  constants,
  lstatSync,
  readdirSync,
  readFileSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { type Bytes, fromBuffer, fromText, isAscii, toText } from "../syntax/text/bytes.ts";
import { type Disk, type Entry, isDigestPath, type Kind, type Listing, MISSING_STAMP } from "./disk.ts";
import { folderOf, fromNative, isInside, nameOf, toNative, toNativeText, withoutSlash } from "./paths.ts";
import { readFilePart, readSmallFile } from "./small-files.ts";

const MAX_REMEMBERED = 50_000;
const KIND_STAMPS: Record<Kind, number> = { missing: MISSING_STAMP, unreadable: 1, folder: 2, other: 3, file: 4 };
export const IGNORES_CASE = process.platform === "darwin" || process.platform === "win32";

/** A remembered view of the file system. It sees changes only after `refresh`. */
export class FileDisk implements Disk {
  epoch = 0;
  /** Works out the stamp of a digest, such as that of a list of pages. */
  stampOfDigest: (path: Bytes) => number = () => Number.NaN;
  private readonly entries = new Map<Bytes, Entry>();

  constructor(
    /** The document root as the configuration names it. */
    readonly root: Bytes,
    /** Where that folder is on this machine. */
    readonly realRoot: Bytes,
    /** Modification times to use instead of the disk's, by path from the root. */
    readonly mtimes?: ReadonlyMap<Bytes, number>,
  ) {}

  refresh(): void {
    this.epoch++;
    if (this.entries.size > MAX_REMEMBERED) this.entries.clear();
  }

  look(path: Bytes): Entry {
    const known = this.entries.get(path);
    if (known?.epoch === this.epoch) return known;
    const found = path.startsWith("$") ? this.inspectVariable(path) : this.inspect(path);
    if (known?.stamp === found.stamp) {
      known.epoch = this.epoch;
      return known;
    }
    this.entries.set(path, found);
    return found;
  }

  /** The names in a folder, if they have been read since the last refresh. */
  listingAtHand(folder: Bytes): Listing | undefined {
    const entry = this.entries.get(folder);
    return entry?.epoch === this.epoch ? (entry.derived?.get(readListing) as Listing | undefined) : undefined;
  }

  /** Looks at a path in a listed folder. A name that the listing lacks is missing, and the system is not asked. */
  lookIn(listing: Listing, path: Bytes, name: Bytes): Entry {
    return isListed(listing, name) ? this.look(path) : this.entryOf(path, "missing");
  }

  /** Takes a glance, which may be another thread's, for a look of its own. */
  remember(entry: Entry): void {
    if (!this.entries.has(entry.path)) this.entries.set(entry.path, entry);
  }

  /** Frees what is known of a path that is unlikely to be looked at again. */
  forget(path: Bytes): void {
    if (!this.entries.get(path)?.derived) this.entries.delete(path);
  }

  isCurrent(entry: Entry): boolean {
    if (entry.epoch === this.epoch) return true;
    return this.look(entry.path).stamp === entry.stamp;
  }

  read(path: Bytes): Bytes {
    return readFileSync(this.native(path), "latin1");
  }

  stream(path: Bytes): AsyncIterable<Uint8Array> {
    return Bun.file(this.native(path) as string).stream();
  }

  checkReadable(path: Bytes): void {
    accessSync(this.native(path), constants.R_OK);
  }

  variable(name: Bytes): Bytes | undefined {
    const value = process.env[name];
    return typeof value === "string" ? fromText(value) : undefined;
  }

  /** A part of a file, or nothing if it cannot be read. Whoever then opens the file reports that. */
  readPart(path: Bytes, length: number, from = 0): Bytes {
    return readFilePart(this.native(path), length, from);
  }

  /** A look that is not remembered, for a file that is wanted once. A small one can be read right away. */
  glance(path: Bytes, withContent = false): Entry {
    const known = withContent ? this.entries.get(path) : undefined;
    if (known?.content !== undefined && known.epoch === this.epoch) return known;
    const small = withContent ? readSmallFile(this.native(path)) : undefined;
    if (!small) return this.inspect(path);
    const entry = this.entryOf(path, "file", small.stats);
    entry.content = small.content;
    return entry;
  }

  list(folder: Entry): Listing {
    folder.derived ??= new Map();
    let listing = folder.derived.get(readListing) as Listing | undefined;
    if (!listing) {
      listing = folder.kind === "folder" ? readListing(this.native(folder.path)) : new Map();
      folder.derived.set(readListing, listing);
    }
    return listing;
  }

  /** The path on this machine. */
  real(path: Bytes): Bytes {
    return moved(path, this.root, this.realRoot);
  }

  /** The reverse of `real`. */
  named(realPath: Bytes): Bytes {
    return moved(realPath, this.realRoot, this.root);
  }

  native(path: Bytes): string | Buffer {
    return toNative(this.real(path));
  }

  nativeText(path: Bytes): string {
    return toNativeText(this.real(path));
  }

  forProgram(path: Bytes): Bytes {
    return process.platform === "win32" ? fromText(this.nativeText(path)) : this.real(path);
  }

  short(path: Bytes): Bytes {
    return isInside(this.root, path) ? path.slice(this.root.length + 1) || "." : path;
  }

  private inspectVariable(path: Bytes): Entry {
    if (isDigestPath(path)) return { ...this.entryOf(path, "other"), stamp: this.stampOfDigest(path) };
    const value = process.env[path.slice(1)];
    if (value === undefined) return this.entryOf(path, "missing");
    return { ...this.entryOf(path, "other"), stamp: 1 + Bun.hash.crc32(value) };
  }

  private inspect(path: Bytes): Entry {
    let stats: Stats | undefined;
    let link: Bytes | undefined;
    let linkUid: number | undefined;
    let kind: Kind = "missing";
    try {
      const native = this.native(path);
      stats = lstatSync(native, { throwIfNoEntry: false });
      if (stats && IGNORES_CASE && !this.isSpelledAsStored(path)) stats = undefined;
      if (stats?.isSymbolicLink()) {
        linkUid = stats.uid;
        stats = undefined;
        link = path;
        stats = statSync(native);
        link = this.named(resolveLink(native));
      }
      if (stats) kind = stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "EACCES") kind = "unreadable";
    }
    return this.entryOf(path, kind, stats, link, linkUid);
  }

  private entryOf(path: Bytes, kind: Kind, stats?: Stats, link?: Bytes, linkUid?: number): Entry {
    const mtimeMs = this.mtimes?.get(this.short(withoutSlash(path))) ?? stats?.mtimeMs ?? 0;
    const hasContents = stats && (kind === "file" || path.endsWith("/"));
    const stamp = hasContents && stats ? stampOf(stats) + mtimeMs : KIND_STAMPS[kind];
    return {
      path,
      kind,
      link,
      size: stats?.size ?? 0,
      mtimeMs,
      mode: stats?.mode ?? 0,
      uid: stats?.uid ?? 0,
      linkUid,
      inode: stats?.ino ?? 0,
      stamp: link ? stamp + Bun.hash.crc32(link) : stamp,
      epoch: this.epoch,
      content: undefined,
      derived: undefined,
    };
  }

  /** Such disks find "SECRET.TXT" and "secret.txt." too, which would slip past a rule for "secret.txt". */
  private isSpelledAsStored(path: Bytes): boolean {
    if (path.endsWith("/") || path === this.root || !isInside(this.root, path)) return true;
    return isListed(this.list(this.look(folderOf(path))), nameOf(path));
  }
}

/** The disk of a site or a visit, for code that runs only where the files are on this machine. */
export function fileDiskOf({ disk }: { disk: Disk }): FileDisk {
  if (disk instanceof FileDisk) return disk;
  throw new TypeError("the site's files are not on this machine");
}

/** Some disks find a name in either normal form. */
function isListed(listing: Listing, name: Bytes): boolean {
  if (listing.has(name)) return true;
  return !isAscii(name) && ["NFC", "NFD"].some((form) => listing.has(fromText(toText(name).normalize(form))));
}

/** A stamp rests on ctime, which an edit moves even when it restores the size and the modification time. */
function stampOf({ ctimeMs, size, ino }: Stats): number {
  const clockStep = ctimeMs % 1000 === 0 ? 2000 : 10;
  return Math.abs(Date.now() - ctimeMs) < clockStep ? Number.NaN : ctimeMs + size * 7919 + (ino % 65_521) * 104_729;
}

function moved(path: Bytes, from: Bytes, to: Bytes): Bytes {
  return from !== to && isInside(from, path) ? to + path.slice(from.length) : path;
}

function resolveLink(native: string | Buffer): Bytes {
  if (process.platform === "win32") return fromNative(realpathSync.native(native));
  return fromBuffer(realpathSync.native(native, "buffer"));
}

/** Names that are not UTF-8 survive only as buffers. */
function readRawNames(native: string | Buffer): Bytes[] {
  return readdirSync(native, "buffer").map(fromBuffer);
}

/** The names come in no particular order. */
export function readNames(native: string | Buffer): Bytes[] {
  const names = readdirSync(native);
  return isAscii(names.join("")) ? names : readRawNames(native);
}

function readListing(native: string | Buffer): Listing {
  const found = readdirSync(native, { withFileTypes: true });
  const names = found.map((item) => item.name);
  // Buffers come without their types.
  if (!isAscii(names.join("")))
    return new Map(
      readRawNames(native)
        .sort()
        .map((name) => [name, "other"]),
    );
  const listing = new Map<Bytes, "file" | "folder" | "other">();
  for (const name of names.sort()) listing.set(name, "file");
  for (const item of found) if (!item.isFile()) listing.set(item.name, item.isDirectory() ? "folder" : "other");
  return listing;
}
