// Bodies as streams, for the filters that need not hold them whole.
import type { ServerRequest } from "../../engine/request.ts";
import { toBuffer } from "../../syntax/text/bytes.ts";

/** Gives the size of the body, or undefined for a stream. */
export function sizeOfBody({ body = "" }: ServerRequest): number | undefined {
  if (body instanceof ReadableStream) return undefined;
  return typeof body === "string" ? body.length : body.size;
}

function chunksOf({ body = "", visit }: ServerRequest): () => AsyncIterable<Uint8Array> {
  if (body instanceof ReadableStream) return () => body;
  if (typeof body === "string") return () => new Blob([toBuffer(body)]).stream();
  visit.checkReadable(body.path);
  return () => visit.disk.stream(body.path);
}

/** Nothing is opened until the client reads, so an answer to HEAD or a 304 costs nothing. */
export function pipeBody(
  req: ServerRequest,
  transform: (chunks: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array>,
): void {
  const { body } = req;
  const open = chunksOf(req);
  let output: AsyncIterator<Uint8Array> | undefined;
  req.body = new ReadableStream<Uint8Array>(
    {
      async pull(controller): Promise<void> {
        output ??= transform(open())[Symbol.asyncIterator]();
        const { done, value } = await output.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      async cancel(): Promise<void> {
        if (output) await output.return?.();
        else if (body instanceof ReadableStream) await body.cancel();
      },
    },
    { highWaterMark: 0 },
  );
}
