// From the engine's answer to a Response.
import type { Answer } from "../engine/answer.ts";
import { type Content, type FileSlice, lengthOf, streamOf } from "../engine/http/content.ts";
import { deliver } from "../engine/http/delivery.ts";
import { isBodiless } from "../syntax/http/statuses.ts";
import { toBuffer } from "../syntax/text/bytes.ts";
import type { Assets } from "./assets.ts";
import type { Data } from "./encryption.ts";
import type { SnapshotEntry } from "./snapshot-disk.ts";

export interface Reply {
  status: number;
  headers: Headers;
  content: Content;
}

export async function replyOf(answer: Answer): Promise<Reply> {
  const { status, headers: table, content } = await deliver(answer);
  const headers = new Headers(table.pairs as [string, string][]);
  if (status < 400 && isPersonal(answer)) keepPrivate(headers);
  return { status, headers, content };
}

export function isPersonal({ req, visit }: Pick<Answer, "req" | "visit">): boolean {
  return req.user !== undefined || [...visit.allFiles()].some((entry: SnapshotEntry) => entry.isGuarded);
}

/** Keeps an answer out of the host's cache and any other that visitors share, whatever the site's rules ask for. */
export function keepPrivate(headers: Headers): void {
  const asked = headers.get("Cache-Control")?.split(/\s*,\s*/) ?? [];
  const kept = asked.filter((word) => !/^(?:public|private|s-maxage)\b/i.test(word));
  headers.set("Cache-Control", ["private", ...kept].join(", "));
  for (const name of [...headers.keys()]) if (/cdn-cache-control$|^surrogate-control$/.test(name)) headers.delete(name);
}

/** The file of the output that a reply sends whole and as it is, if there is one. */
export function wholeFileOf({ status, content }: Reply): SnapshotEntry | undefined {
  const [part, second] = Array.isArray(content) ? content : [];
  const file: SnapshotEntry | undefined = typeof part === "object" && !second ? part.file : undefined;
  return status === 200 && file?.asset && !file.asset.isEncrypted ? file : undefined;
}

export async function toResponse({ status, headers, content }: Reply, assets: Assets): Promise<Response> {
  if (isBodiless(status)) return new Response(null, { status, headers });
  if (!Array.isArray(content)) return new Response(content, { status, headers });
  const open = async (slice: FileSlice): Promise<Data | ReadableStream<Uint8Array>> =>
    slice.file.content === undefined ? assets.open(slice) : toBuffer(slice.file.content.slice(slice.start, slice.end));
  const [part, second] = content;
  if (part === undefined) return new Response(null, { status, headers });
  headers.set("Content-Length", String(lengthOf(content)));
  // One part is opened now, so that a file which the host lacks is a 500 and not a broken connection.
  if (second === undefined)
    return new Response(typeof part === "string" ? toBuffer(part) : await open(part), { status, headers });
  const chunksOf = async function* (slice: FileSlice): AsyncGenerator<Uint8Array> {
    yield new Uint8Array(await new Response(await open(slice)).arrayBuffer());
  };
  return new Response(streamOf(content, chunksOf), { status, headers });
}
