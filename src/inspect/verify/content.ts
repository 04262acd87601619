// Bodies and their types, as far as two answers are compared by them.
import { open } from "node:fs/promises";
import { fileDiskOf } from "../../base/file-disk.ts";
import type { Answer } from "../../engine/answer.ts";
import { type Bytes, fromBuffer, toBuffer } from "../../syntax/text/bytes.ts";

export interface Content {
  digest: string;
  size: number;
  /** The bytes, if they are text of a modest size. */
  text: Bytes | undefined;
}

const MOST_HELD_BYTES = 8 * 1024 * 1024;
/** Names that one type has had over the years, which differ by the age of the server's table. */
const OLD_TYPES: Record<string, string> = {
  "application/javascript": "text/javascript",
  "application/x-javascript": "text/javascript",
  "image/x-icon": "image/vnd.microsoft.icon",
  "text/xml": "application/xml",
  "application/x-gzip": "application/gzip",
};

/** One spelling for a Content-Type. */
export function plainType(type: string): string {
  return type
    .toLowerCase()
    .replace(/[\s"]/g, "")
    .replace(/^[^;]+/, (name) => OLD_TYPES[name] ?? name);
}

export async function summarize(body: AsyncIterable<Uint8Array> | Uint8Array[] | null): Promise<Content> {
  const hasher = new Bun.CryptoHasher("sha256");
  let size = 0;
  let text: Bytes | undefined = "";
  for await (const chunk of body ?? []) {
    hasher.update(chunk);
    size += chunk.length;
    text = text === undefined || size > MOST_HELD_BYTES || chunk.includes(0) ? undefined : text + fromBuffer(chunk);
  }
  return { digest: hasher.digest("hex"), size, text };
}

export async function summarizeFile(path: string | Buffer): Promise<Content> {
  // Bun's own createReadStream does not take a path that is a buffer, as any that is not ASCII is.
  return summarize((await open(path)).createReadStream());
}

export async function summarizeAnswer({ req, body }: Answer): Promise<Content> {
  req.body = body;
  const isFile = typeof body === "object" && !(body instanceof ReadableStream);
  return isFile
    ? summarizeFile(fileDiskOf(req.site).native(body.path))
    : summarize([toBuffer(await req.readContent())]);
}
