// Puts a reply on the wire: HEAD, conditional requests and ranges.

import { toBuffer } from "../syntax/bytes.ts";
import { isRead } from "../syntax/methods.ts";
import { isBodiless } from "../syntax/statuses.ts";
import { checkConditions } from "./conditions.ts";
import { parseRanges, type Range } from "./ranges.ts";
import { type Reply, statusReply } from "./reply.ts";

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

export function toResponse(reply: Reply, request: Request): Response {
  const { status, headers, body } = reply;
  if (isBodiless(status)) return new Response(null, { status, headers });
  if (status !== 200) return wholeResponse(reply, request);
  const onlyReads = isRead(request.method);
  // A script has acted on other methods already, so only a file's conditions still count.
  const heedsConditions = !reply.isAlwaysSent && (onlyReads || headers.has("accept-ranges"));
  const outcome = heedsConditions ? checkConditions(request.headers, headers) : undefined;
  if (outcome === 304 && onlyReads) return new Response(null, { status: 304, headers: headersOfNotModified(reply) });
  if (outcome) return new Response(null, { status: 412, headers });
  const range = onlyReads ? request.headers.get("range") : null;
  if (range === null || body instanceof ReadableStream) return wholeResponse(reply, request);
  return rangeResponse(request, range, body instanceof Blob ? body : new Blob([body]), headers);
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
