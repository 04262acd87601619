import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fromNative, nameOf } from "../base/paths.ts";
import type { ServerRequest } from "../engine/request.ts";
import { type Bytes, toText } from "../syntax/text/bytes.ts";

/** Other programs open a file, so after the first step a temporary file has to hold the output so far. */
export async function withContentAsFile<T>(
  req: ServerRequest,
  work: (file: Bytes | undefined) => Promise<T>,
): Promise<T> {
  if (req.body === undefined || req.body === req.file) return work(undefined);
  return withTemporaryFile(nameOf(req.filename) || "page", await req.readContent(), work);
}

export async function withTemporaryFile<T>(name: Bytes, content: Bytes, work: (file: Bytes) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "htbake-"));
  try {
    const file = join(folder, toText(name));
    writeFileSync(file, content, { encoding: "latin1", mode: 0o700 });
    return await work(fromNative(file));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
