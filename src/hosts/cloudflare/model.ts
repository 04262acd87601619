// Cloudflare's two products. They read `_redirects` alike, and differ in how they find files.
import { folderOf } from "../../base/paths.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import { mergeSlashes, splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Finder, finderIn, type HostModel, type Reply, redirectTo, type Written } from "../models/model.ts";
import { fillPlaceholders, isDynamic, type Line, matcherOfLines, readLines } from "../models/redirects-file.ts";
import { strictPath } from "../shared/urls.ts";
import { isLeftOutOfUpload } from "./edge.ts";
import { FOLDER } from "./workers-config.ts";

const STATUSES = [200, 301, 302, 303, 307, 308];
const MOST_STATIC = 2000;
const MOST_DYNAMIC = 100;

/** The host drops a line from a folder to an index.html, which it takes for a loop. */
function isAccepted({ from, to, status = 302, parameters, conditions, isForced }: Line): boolean {
  const looksLikeLoop = from.endsWith("/*") && /^\/(?:.*\/)?index(?:\.html)?$/.test(to);
  return STATUSES.includes(status) && parameters.length + conditions.length === 0 && !isForced && !looksLikeLoop;
}

/** A line beats a file. One with the status 200 has the host look for another path. */
function withRedirects(text: Bytes, serve: (path: Bytes, query: Bytes | undefined) => Reply): HostModel {
  const lines = readLines(text).filter(isAccepted);
  const firstDynamic = lines.findIndex(isDynamic);
  const exact = firstDynamic === -1 ? lines.length : firstDynamic;
  const kept = [...lines.slice(0, Math.min(exact, MOST_STATIC)), ...lines.slice(exact, exact + MOST_DYNAMIC)];
  const matches = matcherOfLines(kept, false);
  return ({ path, query }) => {
    for (const [{ to, status = 302 }, values] of matches(path)) {
      const filled = fillPlaceholders(to, values);
      return status === 200 ? serve(splitTarget(filled).path, query) : redirectTo(filled, status, query);
    }
    return serve(path, query);
  };
}

function notFound(find: Finder, path: Bytes): Reply {
  for (let folder = folderOf(path); ; folder = folderOf(folder.slice(0, -1))) {
    const file = find(folder, "404.html");
    if (file !== undefined || folder.length <= 1) return { status: 404, file };
  }
}

export function pages(written: Written): HostModel {
  const find = finderIn({ ...written, has: (path) => written.has(path) && !isLeftOutOfUpload(path) }, "");
  return withRedirects(written.textOf("_redirects"), (path, query) => {
    const moveTo = (place: Bytes): Reply => redirectTo(place, 308, query);
    const file = path.endsWith("/") ? find(path, "index.html") : find(path, "");
    if (file !== undefined) {
      if (path.endsWith("/index.html")) return moveTo(folderOf(path));
      const bare = path.endsWith(".html") ? path.slice(0, -".html".length) : undefined;
      return bare === undefined || find(bare, "") ? { status: 200, file } : moveTo(bare);
    }
    if (/\/index\/?$/.test(path)) return moveTo(path.replace(/index\/?$/, ""));
    if (path.endsWith("/") && find(path.slice(0, -1), ".html")) return moveTo(path.slice(0, -1));
    const page = find(path, ".html");
    if (page !== undefined) return { status: 200, file: page };
    return find(path, "/index.html") ? moveTo(`${path}/`) : notFound(find, path);
  });
}

/** With `html_handling: "none"`, which is how the build sets it up. */
export function workers(written: Written): HostModel {
  const find = finderIn(written, FOLDER);
  return withRedirects(written.textOf(`${FOLDER}_redirects`), (asked, query) => {
    const path = mergeSlashes(asked);
    const file = find(path, "");
    const reply = file === undefined ? notFound(find, path) : { status: 200, file };
    const strict = strictPath(unescapePercent(path));
    return strict === asked || reply.file === undefined ? reply : redirectTo(strict, 307, query);
  });
}
