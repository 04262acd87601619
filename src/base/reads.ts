import { InputError } from "../syntax/error.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { type Disk, type Entry, FILE_TIMES, type Listing } from "./disk.ts";
import { withoutSlash, withSlash } from "./paths.ts";
import type { Problem } from "./problem.ts";

/** The only way to the disk: it notes each path looked at, found or not, so that a result can be reused safely. */
export class Reads {
  readonly files: Entry[] = [];
  /** Shared work that this result rests on, such as a folder's merged configuration. */
  readonly shared: Reads[] = [];
  readonly problems: Problem[] = [];

  constructor(readonly disk: Disk) {}

  stat(path: Bytes): Entry {
    return this.note(this.disk.look(withoutSlash(path)));
  }

  /** Looks at a path as `stat` does, but also depends on a folder's modification time, for a caller that shows it. */
  statFully(path: Bytes): Entry {
    const entry = this.stat(path);
    return entry.kind === "folder" ? this.note(this.disk.look(withSlash(path))) : entry;
  }

  /** A file's date, for a caller that shows it. Such a result does not outlast a fresh checkout of the same file. */
  timeOf(entry: Entry | undefined): number {
    this.note(this.disk.look(FILE_TIMES));
    return entry?.mtimeMs ?? 0;
  }

  read(path: Bytes): Bytes {
    return this.contentOf(this.stat(path));
  }

  contentOf(entry: Entry): Bytes {
    const { path, kind, content } = this.note(entry);
    if (content !== undefined) return content;
    // Opening a pipe or a device could block for ever.
    if (kind === "other") throw new InputError(`cannot read ${this.disk.short(path)}: not a regular file`);
    try {
      return this.disk.read(path);
    } catch (error) {
      throw this.unreadable(path, error);
    }
  }

  /** Reads a file that many pages will need, and keeps its bytes for as long as it does not change. */
  keepContent(entry: Entry): void {
    entry.content = this.contentOf(entry);
    // The disk forgets no entry that something is derived from.
    entry.derived ??= new Map();
  }

  /** Throws if a file that something else is about to open cannot be read. */
  checkReadable(path: Bytes): void {
    try {
      this.disk.checkReadable(path);
    } catch (error) {
      throw this.unreadable(path, error);
    }
  }

  /** Reads and parses a file once for as long as it does not change. */
  parsed<T>(path: Bytes, parse: (content: Bytes) => T): T {
    const entry = this.stat(path);
    entry.derived ??= new Map();
    if (!entry.derived.has(parse)) entry.derived.set(parse, parse(this.read(path)));
    return entry.derived.get(parse) as T;
  }

  list(folder: Bytes): Listing {
    try {
      return this.disk.list(this.note(this.disk.look(withSlash(folder))));
    } catch (error) {
      throw this.unreadable(folder, error);
    }
  }

  /** A variable of htbake's own environment. */
  variable(name: Bytes): Bytes | undefined {
    this.note(this.disk.look(`$${name}`));
    return this.disk.variable(name);
  }

  restOn(other: Reads): void {
    if (!this.shared.includes(other)) this.shared.push(other);
  }

  report(problem: Problem): void {
    this.problems.push(problem);
  }

  allFiles(into = new Set<Entry>()): Set<Entry> {
    for (const entry of this.files) into.add(entry);
    for (const other of this.shared) other.allFiles(into);
    return into;
  }

  allProblems(into = new Set<Problem>()): Set<Problem> {
    for (const other of this.shared) other.allProblems(into);
    for (const problem of this.problems) into.add(problem);
    return into;
  }

  isCurrent(): boolean {
    return this.files.every((entry) => this.disk.isCurrent(entry)) && this.shared.every((other) => other.isCurrent());
  }

  note(entry: Entry): Entry {
    if (this.files[this.files.length - 1] !== entry) this.files.push(entry);
    return entry;
  }

  /** A disk that has to fetch a file first throws something that is no Error, and that passes through. */
  private unreadable(path: Bytes, error: unknown): unknown {
    if (!(error instanceof Error)) return error;
    return new InputError(`cannot read ${this.disk.short(path)}: ${describeFileError(error)}`);
  }
}

const FILE_ERRORS: Record<string, string> = {
  ENOENT: "no such file",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EROFS: "the disk is read-only",
  ENAMETOOLONG: "the name is too long",
};

export function describeFileError(error: unknown): string {
  const { code, message } = error as Error & { code?: string };
  return FILE_ERRORS[code ?? ""] ?? message;
}
