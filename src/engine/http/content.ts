// What is sent after the headers, described without opening any file.
import type { Entry } from "../../base/disk.ts";
import { type Bytes, toBuffer } from "../../syntax/text/bytes.ts";
import type { Range } from "./ranges.ts";

export interface FileSlice extends Range {
  file: Entry;
}

export type Part = Bytes | FileSlice;

/** Parts to send one after another, or a stream whose length is not known. */
export type Content = Part[] | ReadableStream<Uint8Array>;

export function sizeOf(body: Bytes | Entry): number {
  return typeof body === "string" ? body.length : body.size;
}

export function sliceOf(body: Bytes | Entry, { start, end }: Range = { start: 0, end: sizeOf(body) }): Part {
  return typeof body === "string" ? body.slice(start, end) : { file: body, start, end };
}

export function lengthOf(parts: Part[]): number {
  return parts.reduce((sum, part) => sum + (typeof part === "string" ? part.length : part.end - part.start), 0);
}

/** Each file is opened only when the client has read up to it. */
export function streamOf(
  parts: Part[],
  open: (slice: FileSlice) => AsyncIterable<Uint8Array>,
): ReadableStream<Uint8Array> {
  async function* read(): AsyncGenerator<Uint8Array> {
    for (const part of parts) yield* typeof part === "string" ? [toBuffer(part)] : open(part);
  }
  const chunks = read();
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller): Promise<void> {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      async cancel(): Promise<void> {
        await chunks.return(undefined);
      },
    },
    { highWaterMark: 0 },
  );
}
