// The function on Cloudflare Pages.

import {
  chooseExclusions,
  type Exclusion,
  foldersWith404,
  globOf,
  isAtOwnPath,
  pagesOf,
} from "../shared/direct-files.ts";
import { filesOf } from "../shared/rule-files.ts";
import { folderOfBase } from "../shared/urls.ts";
import type { EdgeHosting, EdgeTarget, EmittedForEdge, HostedPage } from "../target.ts";
import {
  canCloudflareHold,
  checkFunction,
  fitHeaders,
  isLeftOutOfUpload,
  MOST_ROUTE_LENGTH,
  MOST_ROUTES,
} from "./edge.ts";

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
