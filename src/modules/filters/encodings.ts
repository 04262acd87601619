// The headers that describe an encoded body.

import type { ServerRequest } from "../../engine/request.ts";
import { parseAccept } from "../../syntax/http/accept.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { CompressorSettings } from "./compression-settings.ts";

export function splitEncodings(list: Bytes | undefined): Bytes[] {
  return (list ?? "").split(/[\s,]+/).filter((name) => !/^(?:identity|7bit|8bit|binary|)$/i.test(name));
}

/** The encodings that the body has, in the order they were applied. */
export function encodingsOf(req: ServerRequest): Bytes[] {
  return splitEncodings(req.contentEncoding ?? req.responseHeader("Content-Encoding"));
}

export function isEncoded(req: ServerRequest): boolean {
  return encodingsOf(req).length > 0;
}

/** An include, or a part of a file, cannot be encoded by itself. */
export function isWholeAnswer(req: ServerRequest): boolean {
  return !req.main && req.status !== 204 && !req.headers.has("Content-Range");
}

export function accepts(req: ServerRequest, encoding: string): boolean {
  const offer = parseAccept(req.header("Accept-Encoding") ?? "").find(({ name }) => name === encoding);
  return offer !== undefined && offer.quality > 0;
}

export function setEncodings(req: ServerRequest, encodings: Bytes[]): void {
  req.contentEncoding = undefined;
  req.errorHeaders.delete("Content-Encoding");
  req.headers.delete("Content-MD5");
  if (encodings.length > 0) req.headers.set("Content-Encoding", encodings.join(", "));
  else req.headers.delete("Content-Encoding");
}

export function alterEtag({ headers }: ServerRequest, suffix: string, { etag: policy }: CompressorSettings): void {
  const etag = headers.get("ETag");
  if (policy === "remove") headers.delete("ETag");
  else if (etag && policy !== "nochange") headers.set("ETag", etag.replace(/"$/, `-${suffix}"`));
}
