// Puts a reply into the form that makes Bun send it unchanged.
import { isBodiless } from "../syntax/http/statuses.ts";
import type { Reply } from "./reply.ts";

export function toResponse({ status, headers, body }: Reply, request: Request): Response {
  if (body === null || isBodiless(status)) return new Response(null, { status, headers });
  // Given a file, Bun would apply a Range header that the engine has chosen to ignore.
  if (body instanceof Blob && status === 200 && request.headers.has("range"))
    return new Response(body.stream(), { status, headers });
  if (!(body instanceof Uint8Array) || headers.has("content-type")) return new Response(body, { status, headers });
  // Bun gives bytes a type where they have none, but leaves a stream alone. A browser can then sniff, as with Apache.
  const start = (controller: ReadableStreamDefaultController): void => {
    controller.enqueue(body);
    controller.close();
  };
  return new Response(new ReadableStream({ start }), { status, headers });
}
