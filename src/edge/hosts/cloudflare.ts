// The function on Cloudflare Pages and on Cloudflare Workers.
import { handle } from "../entry.ts";
import { KEY_NAME } from "../host.ts";
import { fileRequest } from "./shared/file-request.ts";

interface Environment {
  ASSETS: { fetch(request: Request): Promise<Response> };
  [KEY_NAME]?: string;
}

async function fetchFile({ ASSETS }: Environment, origin: string, path: string, range?: string): Promise<Response> {
  // Workers redirects every other spelling of a path to this one.
  const strict = path.replace(/[^/]+/g, (name) => encodeURIComponent(decodeURIComponent(name)));
  const response = await ASSETS.fetch(fileRequest(origin + strict, range));
  if (response.status !== 308) return response;
  // Pages has /a.html at /a, and /index.html at /. Its Location is not encoded, so it cannot be followed.
  return ASSETS.fetch(fileRequest(origin + strict.replace(/(?:(?<=\/)index)?\.html$/, ""), range));
}

export default {
  async fetch(request: Request, environment: Environment): Promise<Response> {
    const response = await handle(request, {
      // Cloudflare sets this header itself, whatever the visitor sent.
      address: request.headers.get("cf-connecting-ip") ?? undefined,
      key: environment[KEY_NAME],
      fetchFile: (path, range) => fetchFile(environment, new URL(request.url).origin, path, range),
    });
    if (!response.headers.has("content-encoding")) return response;
    // The runtime takes that header as an order to compress, unless it is told that the body already is.
    const init = { status: response.status, headers: response.headers, encodeBody: "manual" };
    return new Response(response.body, init);
  },
};
