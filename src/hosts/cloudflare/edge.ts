// What the edge function needs on both Cloudflare Pages and Cloudflare Workers.
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Note } from "../notes.ts";
import { headersKey } from "../shared/direct-files.ts";
import { checkFunctionSize, isPortablePath, noteOwnFiles } from "../shared/edge-checks.ts";
import { headerLines, headersFile, isPlainPath, isSupportedHeader } from "../shared/rule-files.ts";
import type { EdgeHosting, HostedPage } from "../target.ts";
import { withCloudflareType } from "./headers.ts";
import { checkHeaders } from "./rules.ts";

/** These hold for `_routes.json` and for `run_worker_first` alike. */
export const MOST_ROUTES = 100;
export const MOST_ROUTE_LENGTH = 100;
const MOST_MEBIBYTES = 64;

export function isLeftOutOfUpload(path: Bytes): boolean {
  return /^(?:functions|\.wrangler)(?:\/|$)|(?:^|\/)(?:node_modules|\.git|\.DS_Store)(?:\/|$)/.test(path);
}

/** Both products read some names as settings or as code, and answer for /cdn-cgi/ themselves. */
export function canCloudflareHold(path: Bytes): boolean {
  return (
    isPortablePath(path) && !/^\/?(?:_worker\.js|(?:_headers|_redirects|\.assetsignore|cdn-cgi)(?:\/|$))/.test(path)
  );
}

export function checkFunction(title: string, hosting: EdgeHosting): Note[] {
  const size = checkFunctionSize(title, hosting.code.length, MOST_MEBIBYTES, "in a function");
  return [...size, ...noteOwnFiles(title, hosting)];
}

/** As many of the pages as `_headers` has room for, with its lines. Those with the rarest headers give way first. */
export function fitHeaders(
  title: string,
  own: Bytes,
  candidates: HostedPage[],
): { pages: HostedPage[]; lines: Bytes[]; notes: Note[] } {
  const supported = candidates
    .filter(({ url, headers }) => isPlainPath(url) && headers.every(isSupportedHeader))
    .map(withCloudflareType);
  const groups = [...Map.groupBy(supported, headersKey).values()].sort((a, b) => b.length - a.length);
  for (let count = groups.length; ; count = Math.floor(count * 0.75)) {
    const pages = groups.slice(0, count).flat();
    const { blocks } = headersFile(title, own, pages, "remove");
    const notes = checkHeaders(title, blocks);
    if (notes.length === 0 || count === 0) return { pages, lines: headerLines(blocks), notes };
  }
}
