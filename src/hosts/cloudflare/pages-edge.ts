// The function on Cloudflare Pages, and what it shares with that on Workers.
import type { Bytes } from "../../syntax/text/bytes.ts";
import {
  chooseExclusions,
  type Exclusion,
  foldersWith404,
  globOf,
  headersKey,
  isAtOwnPath,
  pagesOf,
} from "../shared/direct-files.ts";
import { checkFunctionSize, isPortablePath, noteOwnFiles } from "../shared/edge-checks.ts";
import { filesOf, headerLines, headersFile, isPlainPath, isSayableHeader } from "../shared/rule-files.ts";
import { folderOfBase } from "../shared/urls.ts";
import type { EdgeHosting, EdgeTarget, EmittedForEdge, HostedPage, Note } from "../target.ts";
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
  const sayable = candidates
    .filter(({ url, headers }) => isPlainPath(url) && headers.every(isSayableHeader))
    .map(withCloudflareType);
  const groups = [...Map.groupBy(sayable, headersKey).values()].sort((a, b) => b.length - a.length);
  for (let count = groups.length; ; count = Math.floor(count * 0.75)) {
    const pages = groups.slice(0, count).flat();
    const { blocks } = headersFile(title, own, pages, "remove");
    const notes = checkHeaders(title, blocks);
    if (notes.length === 0 || count === 0) return { pages, lines: headerLines(blocks), notes };
  }
}

function emit(title: string, hosting: EdgeHosting): EmittedForEdge {
  const own = hosting.ownFile("_headers");
  // The host redirects a URL that ends in ".html", and has no way to escape other characters in a route.
  const candidates = hosting.plain.filter(
    (page) => isAtOwnPath(page, "") && !page.url.endsWith(".html") && /^[\w./~%@,=-]+$/.test(page.url),
  );
  // Without a 404.html the host answers for a missing file with the home page.
  const has404 = foldersWith404(hosting).includes(hosting.base);
  const costOf = (exclusion: Exclusion): number =>
    globOf(exclusion).length <= MOST_ROUTE_LENGTH && (has404 || exclusion.extension === undefined) ? 1 : Infinity;
  const choose = (pages: HostedPage[]): Exclusion[] =>
    chooseExclusions(hosting, pages, { total: MOST_ROUTES - 1, costOf });

  const wanted = choose(candidates);
  const { pages, lines, notes } = fitHeaders(title, own, pagesOf(wanted));
  const exclusions = pages.length === pagesOf(wanted).length ? wanted : choose(pages);
  const routes = { version: 1, include: ["/*"], exclude: exclusions.map(globOf) };
  return {
    files: {
      "_worker.js": hosting.code,
      "_routes.json": `${JSON.stringify(routes, undefined, 2)}\n`,
      ...filesOf({ _headers: lines }),
    },
    direct: pagesOf(exclusions).map(({ url }) => url),
    notes: [...notes, ...checkFunction(title, hosting)],
  };
}

export function pagesEdge(title: string): EdgeTarget {
  return {
    adapter: "cloudflare",
    pageFolder: folderOfBase,
    canHold(path) {
      const file = path.replace(/^\//, "");
      // A file that is called just ".html" would be redirected to its folder.
      return (
        canCloudflareHold(file) && !isLeftOutOfUpload(file) && !/^_routes\.json(?:\/|$)|(?:^|\/)\.html$/.test(file)
      );
    },
    emit: (hosting) => emit(title, hosting),
  };
}
