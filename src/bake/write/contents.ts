// A stamp tells files apart only on one disk. A digest of their contents also holds in another checkout.
import type { Entry } from "../../base/disk.ts";
import type { FileDisk } from "../../base/file-disk.ts";
import { nameOf } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Dependency } from "../page.ts";

/**
 * A page that depends on a larger file is rendered again. A listing or a refusal depends on files that nothing has
 * read, such as photographs and archives, and a digest of those would cost more than the page.
 */
const MOST_HASHED_BYTES = { text: 16 * 1024 * 1024, other: 64 * 1024 };
const TEXT_NAME = /\.(?:[sxp]?html?|md|[cm]?[jt]sx?|json|ya?ml|txt|csv|css|svg|xml|inc|liquid|p[lm]|conf|htaccess)\b/i;

/** Whether an entry is a file or a folder's listing. For the rest, the stamp says all that there is to say. */
export function hasContents({ kind, path }: Entry): boolean {
  return kind === "file" || (kind === "folder" && path.endsWith("/"));
}

/** The bytes of a file or the names in a folder. The result is undefined if they may not be those that were seen. */
export function readContents(disk: FileDisk, entry: Entry): Bytes | undefined {
  if (entry.content !== undefined) return entry.content;
  const limit = MOST_HASHED_BYTES[TEXT_NAME.test(nameOf(entry.path)) ? "text" : "other"];
  if (entry.kind === "file" && entry.size > limit) return undefined;
  try {
    const contents = entry.kind === "file" ? disk.read(entry.path) : [...disk.list(entry)].join("/");
    return disk.glance(entry.path).stamp === entry.stamp ? contents : undefined;
  } catch {
    return undefined;
  }
}

/** The digest also covers what rules can ask of a file: its size, its owner, whether it may run, and where it links. */
export function digestOfContents(disk: FileDisk, entry: Entry, contents: Bytes): number {
  const { kind, size, mode, uid, link, linkUid } = entry;
  const traits = (kind === "file" ? size : 0) * 512 + (mode & 0o111) + uid * 7919;
  const text = link === undefined ? contents : `${disk.short(link)}\0${linkUid}\0${contents}`;
  return 1 + Number(BigInt(Bun.hash(text, BigInt(traits))) >> 16n);
}

/** A file that is only copied is not read, since its copy in the output can be compared with it later. */
export function dependencyOf(disk: FileDisk, entry: Entry, isCopied = false): Dependency {
  const { path, stamp, mtimeMs } = entry;
  const contents = !hasContents(entry) ? undefined : isCopied ? "" : readContents(disk, entry);
  return contents === undefined ? [path, stamp] : [path, stamp, digestOfContents(disk, entry, contents), mtimeMs];
}

const sharedDependencies = new WeakMap<Entry, Dependency>();

/** A file that many pages depend on is read once. */
export function sharedDependencyOf(disk: FileDisk, entry: Entry): Dependency {
  return sharedDependencies.getOrInsertComputed(entry, () => dependencyOf(disk, entry));
}
