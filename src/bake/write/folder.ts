// The output folder as it is before the build changes it.
import { closeSync, existsSync, lstatSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { readNames } from "../../base/file-disk.ts";
import { toNative } from "../../base/paths.ts";
import { readSmallFile } from "../../base/small-files.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Manifest, Written } from "./manifest.ts";
import { writing } from "./stage.ts";

const CHUNK_BYTES = 1024 * 1024;

export class Output {
  readonly exists: boolean;
  /** Paths from the folder. A symlink counts as a file and is never followed. */
  readonly files: Bytes[] = [];
  /** Each ending in "/" but for the folder's own, which is "". */
  readonly folders = new Set<Bytes>();
  /** What earlier builds wrote. */
  readonly written: ReadonlyMap<Bytes, Written>;
  /** Those of them that are just as they were left. */
  private readonly intact = new Set<Written>();
  /** Those of the intact ones that were touched, but have the same contents. */
  private readonly confirmed = new Set<Written>();
  private fileSet: Set<Bytes> | undefined;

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

  /** What a build wrote there, if nothing has touched it since. */
  intactAt(path: Bytes): Written | undefined {
    const written = this.written.get(path);
    return written && this.intact.has(written) ? written : undefined;
  }

  /** Whether a file is still as a build left it, going by its times alone. */
  isSealed(written: Written): boolean {
    return this.intact.has(written) && !this.confirmed.has(written);
  }

  /** Takes a file for intact if a look at its contents says so, whatever its times say. */
  confirm(path: Bytes, hasItsContents: () => boolean): boolean {
    const written = this.written.get(path);
    try {
      if (!written || !hasItsContents()) return false;
    } catch {
      // A file that cannot be read is written again, and any failure is reported then.
      return false;
    }
    if (!this.intact.has(written)) this.confirmed.add(written);
    this.intact.add(written);
    return true;
  }

  /** The result is undefined for anything but a regular file. */
  read(path: Bytes): Bytes | undefined {
    if (!this.holds(path)) return undefined;
    const native = this.native(path);
    return readSmallFile(native)?.content ?? (lstatSync(native).isFile() ? readFileSync(native, "latin1") : undefined);
  }

  private holds(path: Bytes): boolean {
    this.fileSet ??= new Set(this.files);
    return this.fileSet.has(path);
  }

  hasSameBytes(path: Bytes, staged: Bytes): boolean {
    if (!this.holds(path)) return false;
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

  private scan(folder: Bytes): void {
    this.folders.add(folder);
    // The output is often a checkout of the branch that gets published.
    if (folder === ".git/") return;
    // Moving a folder into place leaves the times of its files alone, so the folder must be the same one too.
    const isSameFolder = this.inodeOf(folder) === this.previous?.folders.get(folder);
    for (const name of readNames(this.native(folder))) {
      const path = folder + name;
      const stats = lstatSync(this.native(path));
      if (stats.isDirectory()) this.scan(`${path}/`);
      else this.addFile(path, isSameFolder ? stats.ctimeMs : Number.POSITIVE_INFINITY);
    }
  }

  private addFile(path: Bytes, changedAt: number): void {
    const written = this.written.get(path);
    this.files.push(written?.path ?? path);
    if (written && changedAt < written.sealedAt) this.intact.add(written);
  }
}
