import { fileDiskOf } from "../base/file-disk.ts";
import { fromNative } from "../base/paths.ts";
import { excerptOf, PlacedError, type Position } from "../base/problem.ts";
import type { Reads } from "../base/reads.ts";
import { type Bytes, fromText } from "../syntax/text/bytes.ts";
import type { Failure } from "./javascript/messages.ts";

/** The position of a line, with its text. */
export function lineOf(reads: Reads, file: Bytes, line?: number, column?: number): Position {
  const source = line && reads.stat(file).kind === "file" ? reads.read(file).split("\n")[line - 1] : undefined;
  return { file, line, column, source: source && excerptOf(source, column) };
}

export function stepError(reads: Reads, { message, file, line, column }: Failure, otherwise?: Bytes): PlacedError {
  const path = file ? fileDiskOf(reads).named(fromNative(file)) : otherwise;
  return new PlacedError(fromText(message), path === undefined ? undefined : lineOf(reads, path, line, column));
}
