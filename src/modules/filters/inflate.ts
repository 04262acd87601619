// Unpacks gzip, of answers and of request bodies, and never more of it than a limit allows.
import { LimitError } from "../../base/limits.ts";
import type { Filter } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, fromBuffer, toBuffer } from "../../syntax/text/bytes.ts";
import { bodyLimitOf } from "../core/index.ts";
import { deflateSlot, inflateSlot } from "./compression-settings.ts";
import { alterEtag, encodingsOf, isWholeAnswer, setEncodings, splitEncodings } from "./encodings.ts";

/** Apache checks the ratio once for each block of this size that it unpacks. */
const BLOCK_BYTES = 8096;

async function gunzip(packed: Bytes, limit: number): Promise<{ bytes: Bytes } | "too large" | "damaged"> {
  const { gunzipSync } = await import("node:zlib");
  try {
    return { bytes: fromBuffer(gunzipSync(toBuffer(packed), { maxOutputLength: Math.ceil(limit) })) };
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? "too large" : "damaged";
  }
}

function endsInGzip(encodings: Bytes[]): boolean {
  return /^(?:x-)?gzip$/i.test(encodings.at(-1) ?? "");
}

async function inflateAnswer(req: ServerRequest): Promise<void> {
  const encodings = encodingsOf(req);
  if (!isWholeAnswer(req) || !endsInGzip(encodings)) return;
  const limit = req.site.limits["page-bytes"];
  const packed = await req.readContent();
  const result = packed === "" ? { bytes: "" } : await gunzip(packed, limit);
  if (result === "too large") throw new LimitError("the page is too large to unpack", "page-bytes", limit);
  if (result === "damaged") throw new InputError("INFLATE cannot unpack this: it is not valid gzip");
  req.body = result.bytes;
  setEncodings(req, encodings.slice(0, -1));
  alterEtag(req, "gunzip", req.settings.get(deflateSlot));
}

export const inflateFilter: Filter = { name: "INFLATE", stage: 9, apply: inflateAnswer };

export async function inflateRequest(req: ServerRequest, packed: Bytes): Promise<Bytes | number> {
  const encodings = splitEncodings(req.header("Content-Encoding"));
  if (!endsInGzip(encodings) || req.header("Content-Range") !== undefined) return packed;
  const { mostBytes = bodyLimitOf(req), ratio = 200, burst = 3 } = req.settings.get(inflateSlot);
  const limit = Math.min(req.site.limits["request-bytes"], mostBytes || Number.POSITIVE_INFINITY);
  const result = await gunzip(packed, limit);
  if (result === "too large") return 413;
  if (result === "damaged" || result.bytes.length > packed.length * ratio + burst * BLOCK_BYTES) return 400;
  req.requestHeaders.delete("Content-MD5");
  if (encodings.length > 1) req.requestHeaders.set("Content-Encoding", encodings.slice(0, -1).join(", "));
  else req.requestHeaders.delete("Content-Encoding");
  return result.bytes;
}
