// Reads with as few system calls as can be, for a build that has thousands of small files to get through.
import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import type { Bytes } from "../syntax/text/bytes.ts";

const SMALL_BYTES = 64 * 1024;

const scratch = Buffer.allocUnsafeSlow(SMALL_BYTES);
const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = constants;

/** Returns undefined unless it is a small, readable, regular file and the system can refuse to follow a symlink. */
export function readSmallFile(path: string | Buffer): { stats: Stats; content: Bytes } | undefined {
  if (O_NOFOLLOW === undefined) return undefined;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
    const stats = fstatSync(descriptor);
    const isWhole =
      stats.isFile() && stats.size < SMALL_BYTES && readSync(descriptor, scratch, 0, SMALL_BYTES, 0) === stats.size;
    return isWhole ? { stats, content: scratch.toString("latin1", 0, stats.size) } : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function readFilePart(path: string | Buffer, length: number, from: number): Bytes {
  const buffer = length <= SMALL_BYTES ? scratch : Buffer.allocUnsafe(length);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    return buffer.toString("latin1", 0, readSync(descriptor, buffer, 0, length, from));
  } catch {
    return "";
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
