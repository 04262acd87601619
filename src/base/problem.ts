import { InputError } from "../syntax/error.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

export interface Position {
  file: Bytes;
  line?: number;
  column?: number;
  /** The text of that line. */
  source?: Bytes;
}

export type Severity = "error" | "warning" | "notice";

/**
 * What a problem is about, which decides where it is shown: who may see a file, a URL that the host will answer
 * differently, a link, or an ErrorDocument that fails, most often because of another problem.
 */
export type Topic = "private" | "url" | "link" | "error-document";

/** Something to tell the user: where, what, how it was reached and what to do. */
export interface Problem {
  severity: Severity;
  topic?: Topic | undefined;
  message: Bytes;
  at?: Position | undefined;
  hint?: Bytes | undefined;
  /** The includes that led here, innermost first. */
  via?: Position[] | undefined;
  /** One change fixes this everywhere, so it is shown at one place only. */
  once?: boolean | undefined;
  /** A site builds in spite of this, but it is never meant, so `check` counts it as an error. */
  isMistake?: boolean | undefined;
  /** As an error, it keeps the output from being written even with --keep-going. */
  isFatal?: boolean | undefined;
}

/** Bad input that knows its own place. */
export class PlacedError extends InputError {
  constructor(
    message: Bytes,
    readonly at: Position | undefined,
    hint?: Bytes,
  ) {
    super(message, hint);
  }
}

/** A fault of another server's, which ends the request with a status that says so. */
export class BackEndError extends InputError {
  constructor(
    readonly status: 502 | 504,
    message: Bytes,
    hint?: Bytes,
  ) {
    super(message, hint);
  }
}

/** A call that cannot be right whatever the site holds. */
export class UsageError extends Error {}

export function isError(problem: { severity: Severity }): boolean {
  return problem.severity === "error";
}

/** The problem as `--strict` has it. */
export function strictly(problem: Problem): Problem {
  return problem.severity === "warning" ? { ...problem, severity: "error" } : problem;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const EXCERPT_WIDTH = 140;

/** As much of a line as fits on a screen, around an offset. */
export function excerptOf(line: Bytes, offset = 0): Bytes {
  if (line.length <= EXCERPT_WIDTH) return line.replace(/\r$/, "");
  // It must not start or end in the middle of a UTF-8 character.
  const boundary = (at: number): number => {
    let start = at;
    while (at - start < 3 && /[\x80-\xbf]/.test(line.charAt(start))) start--;
    return /[\x80-\xbf]/.test(line.charAt(start)) ? at : start;
  };
  const start = boundary(Math.max(0, Math.min(offset - EXCERPT_WIDTH / 4, line.length - EXCERPT_WIDTH)));
  const end = boundary(start + EXCERPT_WIDTH);
  return `${start > 0 ? "..." : ""}${line.slice(start, end)}${end < line.length ? "..." : ""}`;
}

/** The position of an offset in a file's text. */
export function positionAt(file: Bytes, text: Bytes, offset: number, firstLine = 1): Position {
  let line = firstLine;
  let start = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", start)) {
    line++;
    start = at + 1;
  }
  const end = text.indexOf("\n", offset);
  const source = excerptOf(text.slice(start, end === -1 ? text.length : end), offset - start);
  return { file, line, column: offset - start + 1, source };
}
