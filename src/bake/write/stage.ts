// New files wait here until the build is known to be good, so the output never holds a half-written one.
import { constants, copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import type { Entry } from "../../base/disk.ts";
import type { FileDisk } from "../../base/file-disk.ts";
import { folderOf, toNative } from "../../base/paths.ts";
import { describeFileError } from "../../base/reads.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";

/** The output cannot be written. Unlike a fault of one page, this ends the build. */
export class OutputError extends InputError {}

export function writing<T>(path: Bytes, work: () => T, hint?: Bytes): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new OutputError(`cannot write ${path}: ${fromText(describeFileError(error))}`, hint);
  }
}

export interface FileCopy {
  path: Bytes;
  digest: string;
}

/** A file that is only copied is never read, so its place and stamp stand for its bytes. */
export function fileCopyOf({ path, stamp }: Pick<Entry, "path" | "stamp">): FileCopy {
  return { path, digest: `file ${Bun.hash(path).toString(36)} ${Number.isNaN(stamp) ? crypto.randomUUID() : stamp}` };
}

export function digestOf(body: Bytes | FileCopy): string {
  return typeof body === "string" ? String(Bun.hash(body)) : body.digest;
}

export function isCopyDigest(digest: string | undefined): boolean {
  return digest?.startsWith("file ") === true;
}

export class Stage {
  private readonly made = new Set<Bytes>();
  private count = 0;

  constructor(
    /** Undefined for a dry run. */
    readonly folder: Bytes | undefined,
    private readonly disk: FileDisk,
    /** Tells apart the files of each thread. */
    private readonly owner = "main",
  ) {}

  /** A first build fills this like the output folder, and then only has to rename it. */
  get mirror(): Bytes {
    return `${this.folder}/site`;
  }

  /** `isUncontested` says that no other URL can have been staged for the same path. */
  placeFor(output: Bytes, isUncontested: boolean): Bytes | undefined {
    if (this.folder === undefined) return undefined;
    return isUncontested ? `${this.mirror}/${output}` : `${this.folder}/${this.owner}-${++this.count}`;
  }

  write(output: Bytes, path: Bytes, body: Bytes | FileCopy): void {
    writing(output, () => {
      this.makeFolder(folderOf(path));
      if (typeof body === "string") writeFileSync(toNative(path), body, "latin1");
      else copyFileSync(this.disk.native(body.path), toNative(path), constants.COPYFILE_FICLONE);
    });
  }

  makeFolder(folder: Bytes): void {
    if (this.made.has(folder)) return;
    mkdirSync(toNative(folder), { recursive: true });
    this.made.add(folder);
  }
}
