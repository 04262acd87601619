import { Table } from "../../syntax/http/table.ts";
import { authorityOf, type Origin, parseOrigin, targetOf } from "../../syntax/http/url.ts";
import { type Bytes, capitalized, fromBuffer } from "../../syntax/text/bytes.ts";
import type { Client, Question } from "../visit.ts";
import { LOCAL_ORIGIN } from "../visitor.ts";

/** Returns undefined where the request names no usable host. */
export function toQuestion(request: Request, client: Client, body: Bytes | undefined): Question | undefined {
  const fromUrl = parseOrigin(request.url);
  const host = request.headers.get("host");
  const origin: Origin | undefined = host
    ? parseOrigin(`${fromUrl?.scheme ?? "http"}://${host}`)
    : (fromUrl ?? LOCAL_ORIGIN);
  if (!origin || /[/?#]/.test(host ?? "")) return undefined;
  const headers = new Table([...request.headers].map(([name, value]) => [capitalized(name), value]));
  if (!host) headers.set("Host", authorityOf(origin));
  // Bun reads the body of a GET or a HEAD and does not pass it on.
  const droppedBytes = body === "" ? Number(headers.get("Content-Length") ?? 0) : 0;
  if (body !== undefined) headers.set("Content-Length", String(body.length));
  // Bun does not tell the HTTP version, but only HTTP/1.0 gets past it with no host, and then the URL is a bare path.
  const isBarePath = request.url.startsWith("/");
  const target = isBarePath ? request.url : targetOf(request.url);
  const version = isBarePath && host === null ? "1.0" : undefined;
  return { method: request.method, target, version, origin, headers, body, droppedBytes, client };
}

/** Gives "too large" as soon as the body passes the limit. */
export async function readBody(request: Request, limit: number): Promise<{ body: Bytes | undefined } | "too large"> {
  if (Number(request.headers.get("content-length")) > limit) return "too large";
  if (!request.body) return { body: request.headers.has("content-length") ? "" : undefined };
  let body = "";
  for await (const chunk of request.body) {
    body += fromBuffer(chunk);
    if (body.length > limit) return "too large";
  }
  return { body };
}
