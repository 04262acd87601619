// Puts an answer on the wire: HEAD, conditional requests and ranges.

import type { Answer } from "../engine/answer.ts";
import { statusPage } from "../engine/status-page.ts";
import { toBuffer } from "../syntax/bytes.ts";
import { isRead } from "../syntax/methods.ts";
import { parseHttpDate } from "../syntax/time.ts";
import { parseRanges, type Range } from "./ranges.ts";

/** An answer in the form that is quickest to send, perhaps many times. */
export interface Reply {
  status: number;
  headers: Headers;
  body: Uint8Array<ArrayBuffer> | Blob | ReadableStream<Uint8Array>;
  /** Its date says nothing of the files that it includes, so it is never "not modified". */
  isAlwaysSent?: boolean;
  /** A compressor added to Vary. Apache answers 304 before any filter runs. */
  isCompressible?: boolean;
}

/** Larger files go from the disk to the socket without passing through memory. */
const MOST_HELD_BYTES = 256 * 1024;
const SHOWN_BY_BROWSERS = /^(?:text|image|audio|video|font)\/|^application\/(?:json|javascript|wasm)\b/;

export function toReply({ status, headers, body, visit, req }: Answer): Reply {
  if (status < 200 || status > 599) throw new RangeError(`${status} cannot be the status of an answer`);
  const reply = {
    status,
    headers: new Headers(headers.pairs as [string, string][]),
    isAlwaysSent: req.notes.has("always-send"),
    isCompressible: req.notes.has("compressible"),
  };
  reply.headers.delete("content-length");
  if (typeof body === "string") return { ...reply, body: toBuffer(body) };
  if (body instanceof ReadableStream) return { ...reply, body };
  if (body.size <= MOST_HELD_BYTES) return { ...reply, body: toBuffer(visit.read(body.path)) };
  visit.checkReadable(body.path);
  keepFileNameOut(reply.headers);
  return { ...reply, body: Bun.file(visit.disk.native(body.path) as string) };
}

/** Given a file, Bun guesses a missing type from its name, and tells the client that name unless it is text or media. */
function keepFileNameOut(headers: Headers): void {
  const type = headers.get("content-type");
  if (type === null) headers.set("Content-Type", "application/octet-stream");
  if (!headers.has("content-disposition") && !SHOWN_BY_BROWSERS.test(type ?? ""))
    headers.set("Content-Disposition", "inline");
}

/** Bun gives bytes a type where they have none, but leaves a stream alone. A browser can then sniff, as with Apache. */
function wholeResponse({ status, headers, body }: Reply, { method }: Request): Response {
  if (!(body instanceof Uint8Array) || headers.has("content-type")) return new Response(body, { status, headers });
  if (method === "HEAD")
    return new Response(null, { status, headers: [...headers, ["Content-Length", String(body.length)]] });
  const start = (controller: ReadableStreamDefaultController): void => {
    controller.enqueue(body);
    controller.close();
  };
  return new Response(new ReadableStream({ start }), { status, headers });
}

export function statusReply(status: number, detail?: string): Reply {
  const headers = new Headers({ "Content-Type": "text/html; charset=utf-8" });
  return { status, headers, body: toBuffer(statusPage(status, detail)) };
}

export function toResponse(reply: Reply, request: Request): Response {
  const { status, headers, body } = reply;
  if (status === 204 || status === 205 || status === 304) return new Response(null, { status, headers });
  if (status !== 200) return wholeResponse(reply, request);
  const onlyReads = isRead(request.method);
  // A script has acted on other methods already, so only a file's conditions still count.
  const outcome =
    reply.isAlwaysSent || !(onlyReads || headers.has("accept-ranges"))
      ? undefined
      : checkConditions(request.headers, headers);
  if (outcome === 304 && onlyReads) return new Response(null, { status: 304, headers: headersOfNotModified(reply) });
  if (outcome) return new Response(null, { status: 412, headers });
  const range = onlyReads ? request.headers.get("range") : null;
  if (range === null || body instanceof ReadableStream) return wholeResponse(reply, request);
  return rangeResponse(request, range, body instanceof Blob ? body : new Blob([body]), headers);
}

function matchesTag(list: string, etag: string | null, allowsWeak: boolean): boolean {
  if (list.trim() === "*") return true;
  if (etag === null || (!allowsWeak && etag.startsWith("W/"))) return false;
  const bare = (tag: string): string => (allowsWeak ? tag.trim().replace(/^W\//, "") : tag.trim());
  return list.split(",").some((tag) => bare(tag) === bare(etag));
}

function checkConditions(asked: Headers, own: Headers): 304 | 412 | undefined {
  const isNewerThan = (header: string): boolean | undefined => {
    const since = asked.get(header);
    const [limit, modified] =
      since === null ? [] : [parseHttpDate(since), parseHttpDate(own.get("last-modified") ?? "")];
    return limit === undefined || modified === undefined ? undefined : modified > limit;
  };
  const match = asked.get("if-match");
  if (match === null ? isNewerThan("if-unmodified-since") : !matchesTag(match, own.get("etag"), false)) return 412;
  const noneMatch = asked.get("if-none-match");
  if (noneMatch !== null) return matchesTag(noneMatch, own.get("etag"), true) ? 304 : undefined;
  return isNewerThan("if-modified-since") === false ? 304 : undefined;
}

function headersOfNotModified({ headers: all, isCompressible }: Reply): Headers {
  const headers = new Headers(all);
  for (const name of ["content-type", "content-encoding", "content-language"]) headers.delete(name);
  if (isCompressible && headers.get("vary") === "Accept-Encoding") headers.delete("vary");
  return headers;
}

function rangeResponse(request: Request, header: string, whole: Blob, own: Headers): Response {
  const condition = request.headers.get("if-range");
  const isUnchanged = condition === null || condition === own.get("etag") || condition === own.get("last-modified");
  const ranges = isUnchanged && whole.size > 0 ? parseRanges(header, whole.size) : undefined;
  const headers = new Headers(own);
  const describe = ({ start, end }: Range): string => `bytes ${start}-${end - 1}/${whole.size}`;
  // As a stream, so that Bun does not apply the header after all.
  if (!ranges) return new Response(whole.stream(), { headers });
  const [first, second] = ranges;
  if (!first) return toResponse(statusReply(416), request);
  if (!second) {
    headers.set("Content-Range", describe(first));
    return new Response(whole.slice(first.start, first.end), { status: 206, headers });
  }

  const boundary = crypto.randomUUID().replaceAll("-", "").slice(0, 16);
  const type = own.has("content-type") ? `Content-type: ${own.get("content-type")}\r\n` : "";
  headers.set("Content-Type", `multipart/byteranges; boundary=${boundary}`);
  async function* parts(): AsyncGenerator<Uint8Array> {
    for (const range of ranges ?? []) {
      yield toBuffer(`\r\n--${boundary}\r\n${type}Content-range: ${describe(range)}\r\n\r\n`);
      yield* whole.slice(range.start, range.end).stream();
    }
    yield toBuffer(`\r\n--${boundary}--\r\n`);
  }
  return new Response(parts(), { status: 206, headers });
}
