// The function on Netlify. The build appends the `config` that says which URLs run it.
import { handle } from "../entry.ts";
import { KEY_NAME } from "../host.ts";
import { fileRequest } from "./shared/file-request.ts";

declare const Netlify: { env: { get(name: string): string | undefined } };

interface Context {
  ip: string;
  /** Gets what the host would answer without the function. */
  next(request: Request): Promise<Response>;
}

async function fetchFile(context: Context, origin: string, path: string, range?: string): Promise<Response> {
  const response = await context.next(fileRequest(origin + path, range));
  const location = response.headers.get("location");
  if (location === null) return response;
  // The host may keep a file under another spelling, such as in lower case.
  await response.body?.cancel();
  return context.next(fileRequest(origin + new URL(location, origin + path).pathname, range));
}

export default function answer(request: Request, context: Context): Promise<Response> {
  return handle(request, {
    address: context.ip || undefined,
    key: Netlify.env.get(KEY_NAME),
    fetchFile: (path, range) => fetchFile(context, new URL(request.url).origin, path, range),
  });
}
