// The function on Vercel, as middleware. It has no access to the files, so it asks the deployment for them.
import { handle } from "../entry.ts";
import { KEY_NAME } from "../host.ts";
import { fileRequest } from "./shared/file-request.ts";
import { FILE_HEADER } from "./shared/vercel-names.ts";

declare const process: { env: Record<string, string | undefined> };

const BYPASS_HEADER = "x-vercel-protection-bypass";
/** Vercel treats these headers in a middleware's response as commands. */
const CONTROL_HEADER = /^x-middleware-/;
const LOOPBACK = /^(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/;

/** Types that the host gives by itself, by extension. */
const TYPES: Record<string, string> = {
  html: "text/html; charset=utf-8",
  css: "text/css; charset=utf-8",
  txt: "text/plain; charset=utf-8",
  png: "image/png",
  jpg: "image/jpeg",
  jpeg: "image/jpeg",
  gif: "image/gif",
  webp: "image/webp",
  avif: "image/avif",
  svg: "image/svg+xml",
  woff2: "font/woff2",
  mp3: "audio/mpeg",
  mp4: "video/mp4",
  webm: "video/webm",
  pdf: "application/pdf",
  zip: "application/zip",
};

/** The host ignores the Content-Type of middleware that rewrites, so it can send only a file whose type it knows. */
function canPass(path: string, headers: Headers): boolean {
  const type = headers.get("content-type")?.toLowerCase();
  return (
    type !== undefined && type === TYPES[path.slice(path.lastIndexOf(".") + 1)] && !headers.has("content-encoding")
  );
}

/** Where to ask for files. The visitor's Host can only choose among the names that the host gave the deployment. */
function ownOrigin({ host, origin }: URL): string {
  const { env } = process;
  // No request for a loopback address reaches a deployment, so this is `vercel dev`.
  if (!/^(?:production|preview)$/.test(env.VERCEL_ENV ?? "") && LOOPBACK.test(host)) return origin;
  if (!env.VERCEL_URL) throw new Error("VERCEL_URL is not set: let the project see Vercel's system variables");
  if (env.VERCEL_AUTOMATION_BYPASS_SECRET || host === env.VERCEL_URL) return `https://${env.VERCEL_URL}`;
  if (host === env.VERCEL_BRANCH_URL) return `https://${host}`;
  // The deployment's own name is protected by default, even where the production domain is public.
  return `https://${(env.VERCEL_ENV === "production" && env.VERCEL_PROJECT_PRODUCTION_URL) || env.VERCEL_URL}`;
}

/** What lets a request into a protected deployment, and no other cookie of the visitor's. */
function credentialsOf({ headers }: Request): Record<string, string> {
  const bypass = process.env.VERCEL_AUTOMATION_BYPASS_SECRET || headers.get(BYPASS_HEADER);
  const cookie = /(?:^|;\s*)(_vercel_jwt=[^;]*)/.exec(headers.get("cookie") ?? "")?.[1];
  return { ...(bypass && { [BYPASS_HEADER]: bypass }), ...(cookie && { cookie }) };
}

async function fetchFile(request: Request, path: string, range?: string): Promise<Response> {
  const url = new URL(request.url);
  const headers = { ...credentialsOf(request), [FILE_HEADER]: "1" };
  const response = await fetch(fileRequest(ownOrigin(url) + path, range, headers));
  // The production domain may itself redirect to the one that the visitor is at, as from example.org to www.
  if (response.headers.get("location") !== url.origin + path) return response;
  await response.body?.cancel();
  return fetch(fileRequest(url.origin + path, range, headers));
}

/** Keeps a back end's headers, or the site's own, from steering the host. */
function withoutControlHeaders(headers: Headers): Headers {
  return new Headers([...headers].filter(([name]) => !CONTROL_HEADER.test(name)));
}

export default async function middleware(request: Request): Promise<Response> {
  if (request.headers.has(FILE_HEADER)) return new Response(null, { headers: { "x-middleware-next": "1" } });
  let passed: string | undefined;
  const response = await handle(request, {
    // Vercel sets this header itself, whatever the visitor sent.
    address: request.headers.get("x-real-ip") ?? undefined,
    key: process.env[KEY_NAME],
    fetchFile: (path, range) => fetchFile(request, path, range),
    passFile(path, headers) {
      if (!canPass(path, headers)) return undefined;
      passed = new URL(request.url).origin + path;
      return new Response(null, { headers });
    },
  });
  const headers = withoutControlHeaders(response.headers);
  if (passed !== undefined && response.status === 200) {
    headers.set("x-middleware-rewrite", passed);
    // The host may compress the file, or send a part of it.
    headers.delete("content-length");
  }
  return new Response(response.body, { status: response.status, headers });
}
