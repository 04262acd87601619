// Fits an answer to its request: conditions, ranges and HEAD. No file is opened, so any server can use it.
import type { Entry } from "../../base/disk.ts";
import { isRead } from "../../syntax/http/methods.ts";
import { isBodiless } from "../../syntax/http/statuses.ts";
import type { Table } from "../../syntax/http/table.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Answer, answerFailure, finished, reopened } from "../answer.ts";
import { checkConditions, meetsIfRange } from "./conditions.ts";
import { type Content, lengthOf, sizeOf, sliceOf } from "./content.ts";
import { DEFAULT_RANGE_LIMITS, parseRanges, type Range, rangeLimitsSlot } from "./ranges.ts";

export interface Delivery {
  status: number;
  /** Only an answer to HEAD has Content-Length. For the rest, the server works it out as it sends. */
  headers: Table;
  content: Content;
}

/** The request headers that this reads do not become facts of the visit, so a cache must tell them apart itself. */
export async function deliver(answer: Answer): Promise<Delivery> {
  const { status, headers, content } = await fitted(answer);
  headers.delete("Content-Length");
  if (!isBodiless(status) && answer.visit.question.method !== "HEAD") return { status, headers, content };
  discard(content);
  if (isBodiless(status)) return { status, headers, content: [] };
  // An empty stream keeps the server from announcing a length of 0.
  if (content instanceof ReadableStream) return { status, headers, content: new Blob().stream() };
  headers.set("Content-Length", String(lengthOf(content)));
  return { status, headers, content: [] };
}

async function fitted(answer: Answer): Promise<Delivery> {
  const { status, headers, body, req } = answer;
  if (status !== 200) return whole(answer);
  const outcome = heedsConditions(answer) ? checkConditions(req.requestHeaders, headers) : undefined;
  if (outcome) {
    discard(body);
    return outcome === 304 && isRead(req.method) ? notModified(answer) : preconditionFailed(answer);
  }
  const header = req.requestHeaders.get("Range");
  if (header === undefined || body instanceof ReadableStream) return whole(answer);
  if ((typeof body === "string" && isGeneratedOutput(answer)) || !meetsIfRange(req.requestHeaders, headers))
    return whole(answer);
  const ranges = parseRanges(header, sizeOf(body), { ...DEFAULT_RANGE_LIMITS, ...req.settings.get(rangeLimitsSlot) });
  if (!ranges) return whole(answer);
  if (ranges.length === 0) return whole(await answerFailure(reopened(answer, 416), 416, true));
  // Apache cuts ranges out after its Header directives have run, so those see the status 200 here too.
  return partial(headers.copy(), body, ranges);
}

function whole({ status, headers, body }: Answer): Delivery {
  return { status, headers: headers.copy(), content: body instanceof ReadableStream ? body : [sliceOf(body)] };
}

function discard(body: Answer["body"] | Content): void {
  if (body instanceof ReadableStream) body.cancel().catch(() => undefined);
}

function heedsConditions({ req, headers }: Answer): boolean {
  if (req.notes.has("always-send") || req.handler === "send-as-is") return false;
  // A script has acted on other methods already, so only a file's conditions still count.
  return isRead(req.method) || headers.has("Accept-Ranges");
}

/** Such output may differ from one request to the next, so its parts would not fit together. */
function isGeneratedOutput({ req, visit }: Answer): boolean {
  return req.isFiltered || req.isConveyor || visit.facts.has("script") || visit.facts.has("handler");
}

function notModified(answer: Answer): Delivery {
  const req = reopened(answer, 304);
  // A page that is taken from a build has validators that no handler has set.
  for (const name of ["ETag", "Last-Modified"]) {
    const value = answer.headers.get(name);
    if (value !== undefined && req.responseHeader(name) === undefined) req.headers.set(name, value);
  }
  const delivery = whole(finished(req));
  for (const name of ["Content-Type", "Content-Encoding", "Content-Language"]) delivery.headers.delete(name);
  return withoutCompressorVary(delivery, answer);
}

/** For a script this is an error like any other. A file keeps its headers and has no body. */
async function preconditionFailed(answer: Answer): Promise<Delivery> {
  const req = reopened(answer, 412);
  if (answer.visit.facts.has("script")) return whole(await answerFailure(req, 412, true));
  const delivery = whole(finished(req));
  delivery.headers.delete("Content-Encoding");
  return withoutCompressorVary(delivery, answer);
}

/** Apache tests the conditions before a compressor can add to Vary. */
function withoutCompressorVary(delivery: Delivery, { req }: Answer): Delivery {
  const { headers } = delivery;
  if (req.notes.has("compressible") && headers.get("Vary") === "Accept-Encoding") headers.delete("Vary");
  return delivery;
}

function partial(headers: Table, body: Bytes | Entry, ranges: Range[]): Delivery {
  const describe = ({ start, end }: Range): string => `bytes ${start}-${end - 1}/${sizeOf(body)}`;
  const [first, second] = ranges;
  if (first && !second) {
    headers.set("Content-Range", describe(first));
    return { status: 206, headers, content: [sliceOf(body, first)] };
  }
  const boundary = crypto.randomUUID().replaceAll("-", "").slice(0, 16);
  const type = headers.has("Content-Type") ? `Content-type: ${headers.get("Content-Type")}\r\n` : "";
  headers.set("Content-Type", `multipart/byteranges; boundary=${boundary}`);
  const parts = ranges.flatMap((range) => [
    `\r\n--${boundary}\r\n${type}Content-range: ${describe(range)}\r\n\r\n`,
    sliceOf(body, range),
  ]);
  return { status: 206, headers, content: [...parts, `\r\n--${boundary}--\r\n`] };
}
