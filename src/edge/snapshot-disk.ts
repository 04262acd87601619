// The site's files as a snapshot describes them.
import { type Disk, type Entry, type Kind, type Listing, MISSING_STAMP } from "../base/disk.ts";
import { folderOf, isInside, nameOf, withoutSlash, withSlash } from "../base/paths.ts";
import { InputError } from "../syntax/error.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { normalizePath } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { digestOfName } from "./digests.ts";
import type { Asset, FileRecord, FolderRecord, StoredNode } from "./snapshot.ts";

export interface SnapshotEntry extends Entry {
  /** Undefined for a file of which the snapshot knows only that it exists. */
  record?: FileRecord | undefined;
  /** Where its bytes are. */
  asset?: Required<Pick<Asset, "path">> & Asset;
  /** The file exists, but this view of the snapshot may not give it out. */
  isWithheld?: boolean;
  isGuarded?: boolean | undefined;
}

interface Folder extends Omit<FolderRecord, "files" | "folders" | "hidden"> {
  files: Map<Bytes, FileRecord>;
  folders: Set<Bytes>;
  hidden: Set<string>;
  isWithheld: boolean;
}

export class SnapshotDisk implements Disk {
  readonly isRemote = true;
  readonly epoch = 0;
  private readonly folders = new Map<Bytes, Folder>();
  /** Only what exists is kept, so no run of requests can make this grow past the size of the site. */
  private readonly entries = new Map<Bytes, SnapshotEntry>();

  constructor(
    readonly root: Bytes,
    private readonly records: ReadonlyMap<Bytes, string>,
  ) {}

  look(path: Bytes): SnapshotEntry {
    const known = this.entries.get(path);
    if (known) return known;
    const normal = path.startsWith("/") ? normalizePath(path) : undefined;
    const found = normal === undefined ? undefined : this.find(normal);
    if (found && normal === path) this.entries.set(path, found);
    return found ?? entryOf(path, "missing");
  }

  isCurrent(): boolean {
    return true;
  }

  list({ path, kind }: Entry): Listing {
    const folder = kind === "folder" ? this.folderAt(withSlash(path)) : undefined;
    if (!folder) return new Map();
    const files = [...folder.files].flatMap(([name, { isSource }]) => (isSource ? [] : name));
    const names = [...files, ...folder.folders].sort();
    return new Map(names.map((name) => [name, folder.folders.has(name) ? "folder" : "file"]));
  }

  listingAtHand(): undefined {
    return undefined;
  }

  read(path: Bytes): Bytes {
    const { content, record } = this.look(path);
    const text = content ?? record?.title;
    if (text === undefined) throw new InputError("the edge function does not have it at hand");
    return text;
  }

  stream(): never {
    throw new InputError("the edge function cannot stream a file through a filter");
  }

  checkReadable(): void {}

  variable(): undefined {
    return undefined;
  }

  forProgram(path: Bytes): Bytes {
    return path;
  }

  short(path: Bytes): Bytes {
    return isInside(this.root, path) ? path.slice(this.root.length + 1) || "." : path;
  }

  directivesOf(accessFile: Bytes): StoredNode[] {
    return this.folderAt(folderOf(accessFile))?.accessFile?.[1] ?? [];
  }

  /** A body that stands for a file of the output. `source` is the file of the site that it was made from. */
  entryFor(asset: Asset, source: Bytes): SnapshotEntry {
    const path = asset.path ?? escapePath(this.short(source));
    return { ...entryOf(source, "file"), size: asset.size, asset: { ...asset, path } };
  }

  private find(path: Bytes): SnapshotEntry | undefined {
    const folder = this.folderAt(withSlash(path));
    if (folder) {
      const { mtimeMs = 0, isLink, isWithheld, isGuarded } = folder;
      return { ...entryOf(path, "folder"), mtimeMs, mode: 0o755, link: isLink && path, isWithheld, isGuarded };
    }
    const parent = path.endsWith("/") ? undefined : this.folderAt(folderOf(path));
    const record = parent?.files.get(nameOf(path));
    if (record) {
      const { mtimeMs, mode = 0, isLink, content, text, isGuarded } = record;
      const entry = content ? this.entryFor(content, path) : { ...entryOf(path, "file"), size: record.size };
      return { ...entry, mtimeMs, mode, link: isLink && path, content: text, record, isGuarded };
    }
    const isThere = parent && (parent.accessFile?.[0] === nameOf(path) || hides(parent, path));
    return isThere ? { ...entryOf(path, "file"), size: 1, isWithheld: true } : undefined;
  }

  private folderAt(path: Bytes): Folder | undefined {
    const known = this.folders.get(path);
    if (known) return known;
    const own = this.records.get(path);
    const parent = own !== undefined || path === "/" ? undefined : this.folderAt(folderOf(withoutSlash(path)));
    const text = own ?? (parent && hides(parent, path) ? (this.records.get(digestOfName(path)) ?? "{}") : undefined);
    if (text === undefined) return undefined;
    const { files, folders, hidden, ...rest }: FolderRecord = JSON.parse(text);
    const isWithheld = own === undefined;
    const folder = { ...rest, files: new Map(files), folders: new Set(folders), hidden: new Set(hidden), isWithheld };
    this.folders.set(path, folder);
    return folder;
  }
}

function hides({ hidden }: Folder, path: Bytes): boolean {
  return hidden.size > 0 && hidden.has(digestOfName(path));
}

function entryOf(path: Bytes, kind: Kind): SnapshotEntry {
  return {
    path,
    kind,
    link: undefined,
    size: 0,
    mtimeMs: 0,
    mode: 0,
    uid: 0,
    linkUid: 0,
    inode: 0,
    stamp: kind === "missing" ? MISSING_STAMP : 1,
    epoch: 0,
    content: undefined,
    derived: undefined,
  };
}
