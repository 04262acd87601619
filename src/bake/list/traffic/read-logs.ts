// Streams access logs, and keeps nothing of them but the URLs that were answered and how often.
import { createReadStream } from "node:fs";
import { messageOf, UsageError } from "../../../base/problem.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { parseLogLine } from "./log-line.ts";
import { Tally } from "./tally.ts";

export interface Logs {
  lines: number;
  skipped: number;
  /** GET requests that got 2xx or 3xx. */
  hits: number;
  /** Those requests by path. */
  paths: Tally;
  /** Those that have a query, by path and query. */
  queries: Tally;
  /** The files that have lines, but none in a known format. */
  unreadable: string[];
}

const MOST_PATHS = 30_000;
const MOST_QUERIES = 10_000;
const CHUNK_BYTES = 64 * 1024;
/** Left to itself, the collector lets hundreds of megabytes of spent chunks pile up. */
const CHUNKS_PER_COLLECTION = 512;
/** Apache takes a request line of 8 KiB, and may write each byte of it as four. The rest of a line is not read. */
const MOST_LINE_BYTES = 40 * 1024;

const OTHER_COMPRESSORS: [name: string, magic: RegExp][] = [
  ["bzip2", /^BZh\d1AY/],
  ["xz", /^\xfd7zXZ/],
  ["zstd", /^\(\xb5\/\xfd/],
];

/** The file is opened once and read in order, since it may be a pipe. */
async function* contentOf(file: string): AsyncGenerator<Buffer> {
  const chunks = createReadStream(file, { highWaterMark: CHUNK_BYTES })[Symbol.asyncIterator]();
  const { value: first = Buffer.alloc(0) } = await chunks.next();
  async function* whole(): AsyncGenerator<Buffer> {
    yield first;
    yield* chunks;
  }
  const [compressor] = OTHER_COMPRESSORS.find(([, magic]) => magic.test(first.toString("latin1", 0, 8))) ?? [];
  if (compressor) {
    await chunks.return?.();
    throw new Error(`it is packed with ${compressor}; unpack it, or pack it with gzip`);
  }
  const isGzipped = first[0] === 0x1f && first[1] === 0x8b;
  yield* isGzipped ? gunzipped(whole()) : whole();
}

async function* gunzipped(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const [{ pipeline }, { createGunzip }] = await Promise.all([import("node:stream"), import("node:zlib")]);
  // An error of either stream is thrown to the reader of the last.
  yield* pipeline(chunks, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
}

function countLine(logs: Logs, text: Bytes, start: number): void {
  if (text[start] === "\n") return;
  logs.lines++;
  const target = parseLogLine(text, start);
  if (target === undefined) logs.skipped++;
  if (!target) return;
  logs.hits++;
  const mark = target.indexOf("?");
  logs.paths.add(mark === -1 ? target : target.slice(0, mark));
  if (mark !== -1) logs.queries.add(target);
}

async function readLog(logs: Logs, file: string): Promise<void> {
  let unfinished = "";
  let chunks = 0;
  let isWide: boolean | undefined;
  for await (const chunk of contentOf(file)) {
    if (++chunks % CHUNKS_PER_COLLECTION === 0) Bun.gc(true);
    const read = chunk.toString("latin1");
    // PowerShell saves what it prints as UTF-16. A log is ASCII, which is then what lies between the zeros.
    isWide ??= /^(?:\xff\xfe|\xfe\xff)/.test(read);
    const narrow = isWide ? read.replaceAll("\0", "") : read;
    // Apache escapes a carriage return, so one that stands in the file ends a line.
    const text = narrow.includes("\r") ? narrow.replaceAll("\r", "\n") : narrow;
    let start = 0;
    for (let end = text.indexOf("\n"); end !== -1; start = end + 1, end = text.indexOf("\n", start)) {
      if (start === 0) countLine(logs, unfinished + text.slice(0, end + 1), 0);
      else countLine(logs, text, start);
    }
    if (start > 0) unfinished = "";
    if (unfinished.length < MOST_LINE_BYTES) unfinished += text.slice(start);
  }
  countLine(logs, `${unfinished}\n`, 0);
}

function explainFailure(error: unknown): string {
  const { code = "" } = error as { code?: string };
  if (code.startsWith("Z_")) return `its gzip data is damaged or cut short (${messageOf(error)}); copy it again`;
  const reasons: Record<string, string> = {
    ENOENT: "there is no such file",
    EISDIR: "it is a folder; name each file with a --log of its own",
    EACCES: "permission is denied",
  };
  return reasons[code] ?? messageOf(error);
}

export async function readLogs(files: string[]): Promise<Logs> {
  const [paths, queries] = [new Tally(MOST_PATHS), new Tally(MOST_QUERIES)];
  const logs: Logs = { lines: 0, skipped: 0, hits: 0, paths, queries, unreadable: [] };
  for (const file of new Set(files)) {
    const { lines, skipped } = logs;
    try {
      await readLog(logs, file);
    } catch (error) {
      throw new UsageError(`cannot read the log ${file}: ${explainFailure(error)}`);
    }
    if (logs.lines > lines && logs.lines - lines === logs.skipped - skipped) logs.unreadable.push(file);
  }
  return logs;
}
