// Requests and responses as plain values, with their whole bodies.
import { isBodiless } from "../syntax/http/statuses.ts";
export type PlainRequest = [url: string, init: RequestInit];
export type PlainResponse = [body: Uint8Array<ArrayBuffer> | null, init: ResponseInit];

async function bodyOf(message: Request | Response): Promise<PlainResponse[0]> {
  return message.body && new Uint8Array(await message.arrayBuffer());
}

export async function plainRequest(request: Request): Promise<PlainRequest> {
  return [request.url, { method: request.method, headers: [...request.headers], body: await bodyOf(request) }];
}

export async function plainResponse(response: Response): Promise<PlainResponse> {
  const { status, statusText } = response;
  // Node refuses even an empty body with these.
  const body = isBodiless(status) ? null : await bodyOf(response);
  return [body, { status, statusText, headers: [...response.headers] }];
}
