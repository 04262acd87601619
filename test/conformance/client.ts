// An HTTP client that sends exactly what it is given: fetch would normalise URLs and add headers.
import { connect } from "node:net";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { Request } from "./golden.ts";

const TIMEOUT_MS = 10_000;

export interface Reply {
  status: number;
  /** By lower-case name; a repeated header is joined with ", ". */
  headers: Map<string, string>;
  body: string;
}

export interface Server {
  port: number;
  send(request: Request): Promise<Reply>;
}

export function serverAt(port: number): Server {
  return { port, send: (request) => send(port, request) };
}

export function send(port: number, request: Request): Promise<Reply> {
  const received = new Promise<string>((resolve, reject) => {
    const chunks: Buffer[] = [];
    const socket = connect(port, "127.0.0.1", () => socket.write(serialize(request), "latin1"));
    socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error("no answer in time")));
    socket.on("data", (chunk: Buffer) => chunks.push(chunk));
    socket.on("error", reject);
    socket.on("close", () => resolve(Buffer.concat(chunks).toString("latin1")));
  });
  return received.then(parse);
}

function serialize({ method, url, headers, body }: Request): string {
  const lines = [`${method} ${url} HTTP/1.1`];
  if (!headers.some((header) => /^host:/i.test(header))) lines.push("Host: example.test");
  if (body) lines.push(`Content-Length: ${body.length}`);
  return [...lines, ...headers, "Connection: close", "", body].join("\r\n");
}

function parse(raw: string): Reply {
  const headEnd = raw.indexOf("\r\n\r\n");
  if (headEnd < 0) throw new Error(`not an HTTP response: ${JSON.stringify(raw)}`);
  const [statusLine = "", ...lines] = raw.slice(0, headEnd).split("\r\n");
  const headers = new Map<string, string>();
  for (const line of lines) {
    const [, field = "", value = ""] = line.match(/^([^:]*):[ \t]*(.*?)[ \t]*$/) ?? [];
    const name = field.toLowerCase();
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  const sent = raw.slice(headEnd + 4);
  const body = headers.get("transfer-encoding") === "chunked" ? joinChunks(sent) : sent;
  return { status: Number(statusLine.split(" ")[1]), headers, body: decompress(body, headers.get("content-encoding")) };
}

function joinChunks(chunked: string): string {
  const size = parseInt(chunked, 16);
  if (!size) return "";
  const start = chunked.indexOf("\r\n") + 2;
  return chunked.slice(start, start + size) + joinChunks(chunked.slice(start + size + 2));
}

/** Compressors differ in their bytes, so bodies are compared decoded. */
export function decompress(body: string, encoding: string | undefined): string {
  if (encoding !== "gzip" && encoding !== "br") return body;
  try {
    return (encoding === "br" ? brotliDecompressSync : gunzipSync)(Buffer.from(body, "latin1")).toString("latin1");
  } catch {
    // AddEncoding can label a file that is not compressed. The note keeps it from passing for one that is.
    return body && `(not ${encoding}) ${body}`;
  }
}
