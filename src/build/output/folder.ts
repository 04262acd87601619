// The output folder as it is before the build changes it.
import { closeSync, existsSync, lstatSync, openSync, readSync, statSync } from "node:fs";
import { readListing } from "../../base/disk.ts";
import { folderOf, toNative } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import type { Manifest, Written } from "./manifest.ts";
import { writing } from "./stage.ts";

const CHUNK_BYTES = 1024 * 1024;

export class Output {
  readonly exists: boolean;
  /** Paths from the folder. A symlink counts as a file and is never followed. */
  readonly files = new Set<Bytes>();
  readonly folders = new Set<Bytes>();
  /** What earlier builds wrote. */
  readonly written: ReadonlyMap<Bytes, Written>;
  private readonly sameFolders = new Map<Bytes, boolean>();
  private readonly intact = new Map<Bytes, boolean>();

  constructor(
    readonly folder: Bytes,
    private readonly previous: Manifest | undefined,
  ) {
    this.written = previous?.outputs ?? new Map();
    this.exists = existsSync(toNative(folder));
    if (this.exists) writing(folder, () => this.scan(""));
  }

  native(path: Bytes): string | Buffer {
    return toNative(`${this.folder}/${path}`);
  }

  inodeOf(folder: Bytes): number {
    return lstatSync(this.native(folder)).ino;
  }

  isLink(path: Bytes): boolean {
    return lstatSync(this.native(path)).isSymbolicLink();
  }

  /** The digest of a file that is just as a build left it. */
  intactDigest(path: Bytes): string | undefined {
    const written = this.written.get(path);
    if (!written || !this.files.has(path)) return undefined;
    let isIntact = this.intact.get(path);
    if (isIntact === undefined) {
      isIntact = this.isSameFolder(folderOf(path)) && lstatSync(this.native(path)).ctimeMs < written.sealedAt;
      this.intact.set(path, isIntact);
    }
    return isIntact ? written.digest : undefined;
  }

  hasSameBytes(path: Bytes, staged: Bytes): boolean {
    if (!this.files.has(path)) return false;
    const own = lstatSync(this.native(path));
    if (!own.isFile() || own.size !== statSync(toNative(staged)).size) return false;
    const files = [this.native(path), toNative(staged)].map((file) => openSync(file, "r"));
    const buffers = files.map(() => Buffer.allocUnsafe(Math.min(CHUNK_BYTES, own.size))) as [Buffer, Buffer];
    try {
      for (let done = 0; done < own.size; done += CHUNK_BYTES) {
        const [a, b] = buffers.map((buffer, side) =>
          buffer.subarray(0, readSync(files[side] as number, buffer)),
        ) as typeof buffers;
        if (!a.equals(b)) return false;
      }
      return true;
    } finally {
      for (const file of files) closeSync(file);
    }
  }

  /** Moving a folder into place leaves the times of its files alone, so the folder must be the same one too. */
  private isSameFolder(folder: Bytes): boolean {
    let isSame = this.sameFolders.get(folder);
    if (isSame === undefined) {
      isSame = this.inodeOf(folder) === this.previous?.folders.get(folder);
      this.sameFolders.set(folder, isSame);
    }
    return isSame;
  }

  private scan(prefix: Bytes): void {
    for (const [name, listed] of readListing(this.native(prefix))) {
      const path = prefix + name;
      const isFolder = listed === "folder" || (listed === "other" && lstatSync(this.native(path)).isDirectory());
      (isFolder ? this.folders : this.files).add(path);
      // The output is often a checkout of the branch that gets published.
      if (isFolder && path !== ".git") this.scan(`${path}/`);
    }
  }
}
