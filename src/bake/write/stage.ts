// New files wait here until the build is known to be good, so the output never holds a half-written one.
import { constants, copyFileSync, mkdirSync, type PathLike, writeFileSync } from "node:fs";
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import type { Entry } from "../../base/disk.ts";
import type { FileDisk } from "../../base/file-disk.ts";
import { folderOf, toNative } from "../../base/paths.ts";
import { describeFileError } from "../../base/reads.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";

/** The output cannot be written. Unlike a fault of one page, this ends the build. */
export class OutputError extends InputError {}

function cannotWrite(path: Bytes, error: unknown, hint?: Bytes): OutputError {
  return new OutputError(`cannot write ${path}: ${fromText(describeFileError(error))}`, hint);
}

export function writing<T>(path: Bytes, work: () => T, hint?: Bytes): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? error : cannotWrite(path, error, hint);
  }
}

/** A file that is only copied is never read, so its place and stamp stand for its bytes. */
export type FileCopy = Pick<Entry, "path" | "stamp">;

export function digestOf(body: Bytes | FileCopy): string {
  if (typeof body === "string") return String(Bun.hash(body));
  return `file ${Bun.hash(body.path).toString(36)} ${Number.isNaN(body.stamp) ? crypto.randomUUID() : body.stamp}`;
}

export function isCopyDigest(digest: string | undefined): boolean {
  return digest?.startsWith("file ") === true;
}

/** Waking a thread takes longer than writing a file, so it is given many at once. */
const FILES_PER_BATCH = 64;
/** A body stays in memory until it is written, so past this many bytes a write is waited for. */
const MOST_PENDING_BYTES = 16 * 1024 * 1024;

interface QueuedFile {
  output: Bytes;
  path: Bytes;
  body: Bytes | FileCopy;
}

interface FileCalls<T> {
  write(path: PathLike, body: Bytes, encoding: "latin1"): T;
  copy(from: PathLike, to: PathLike, mode: number): T;
}

const AT_ONCE: FileCalls<void> = { write: writeFileSync, copy: copyFileSync };
const IN_BACKGROUND: FileCalls<Promise<void>> = { write: writeFile, copy: copyFile };

const sizeOf = (body: Bytes | FileCopy): number => (typeof body === "string" ? body.length : 0);

export class Stage {
  private readonly made = new Set<Bytes>();
  /** Resolves once the writes that have been started are over, whether or not they failed. */
  idle: Promise<void> = Promise.resolve();
  private count = 0;
  private readonly queued: QueuedFile[] = [];
  private pendingBytes = 0;
  private failure: OutputError | undefined;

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
      this.put(path, body, AT_ONCE);
    });
  }

  /** Leaves the writing to Bun's own threads. A failure is thrown by a later call, or by `written`. */
  writeInBackground(output: Bytes, path: Bytes, body: Bytes | FileCopy): void {
    if (this.failure) throw this.failure;
    if (this.pendingBytes + sizeOf(body) > MOST_PENDING_BYTES) {
      this.write(output, path, body);
      return;
    }
    this.pendingBytes += sizeOf(body);
    if (this.queued.push({ output, path, body }) === FILES_PER_BATCH) this.startQueued();
  }

  /** Resolves once every file is on the disk. */
  async written(): Promise<void> {
    this.startQueued();
    await this.idle;
    if (this.failure) throw this.failure;
  }

  makeFolder(folder: Bytes): void {
    if (this.made.has(folder)) return;
    mkdirSync(toNative(folder), { recursive: true });
    this.made.add(folder);
  }

  private startQueued(): void {
    const batch = this.queued.splice(0);
    const bytes = batch.reduce((sum, { body }) => sum + sizeOf(body), 0);
    const outputs = batch.map(({ output }) => output);
    const results = Promise.allSettled(batch.map(({ path, body }) => this.putInBackground(path, body)));
    this.idle = Promise.all([results, this.idle]).then(([settled]) => {
      this.pendingBytes -= bytes;
      settled.forEach((result, index) => {
        if (result.status === "rejected") this.failure ??= cannotWrite(outputs[index] as Bytes, result.reason);
      });
    });
  }

  private async putInBackground(path: Bytes, body: Bytes | FileCopy): Promise<void> {
    const folder = folderOf(path);
    // With clean URLs each page has a folder of its own, which no other write has to wait for.
    if (path.endsWith("/index.html") && !this.made.has(folder)) await mkdir(toNative(folder), { recursive: true });
    else this.makeFolder(folder);
    return this.put(path, body, IN_BACKGROUND);
  }

  private put<T>(path: Bytes, body: Bytes | FileCopy, { write, copy }: FileCalls<T>): T {
    return typeof body === "string"
      ? write(toNative(path), body, "latin1")
      : copy(this.disk.native(body.path), toNative(path), constants.COPYFILE_FICLONE);
  }
}
