// The function on Cloudflare Workers. The host sends a file that it has, unless a route says to run the function
// first, and runs the function for everything else.
import { extensionOf } from "../../base/paths.ts";
import { escapeRegex, unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { isAtOwnPath } from "../shared/direct-files.ts";
import { filesOf } from "../shared/rule-files.ts";
import { browserPath, strictPath } from "../shared/urls.ts";
import type { EdgeHosting, EdgeTarget, EmittedForEdge } from "../target.ts";
import { canCloudflareHold, checkFunction, fitHeaders, MOST_ROUTE_LENGTH, MOST_ROUTES } from "./edge.ts";
import { FOLDER, pageFolder, SCRIPT, TITLE, wranglerFile } from "./workers-config.ts";

/** The host would redirect these spellings of a file's URL to its own, where Apache answers them as they are. */
const OTHER_SPELLINGS = ["/*%*", "/*//*", "//*"];

/** Routes that run the function, and how many plain files they cover needlessly. */
interface Cover {
  routes: Bytes[];
  lost: number;
}

/** Routes for the `needed` URLs below a folder. To save one route, up to `price` of the `spared` may be taken in. */
function coverFolder(folder: Bytes, needed: Bytes[], spared: Bytes[], price: number): Cover {
  const childOf = (url: Bytes): Bytes => url.slice(0, url.indexOf("/", folder.length) + 1 || undefined);
  const parts: Cover = { routes: [], lost: 0 };
  const sparedWith = Map.groupBy(spared, extensionOf);
  const whole = new Set<Bytes>();
  for (const [extension, urls] of Map.groupBy(needed, extensionOf)) {
    const lost = sparedWith.get(extension)?.length ?? 0;
    if (extension === "" || lost >= price * (new Set(urls.map(childOf)).size - 1)) continue;
    whole.add(extension);
    parts.routes.push(`${folder}*${extension}`);
    parts.lost += lost;
  }
  const byChild = (urls: Bytes[]): Map<Bytes, Bytes[]> =>
    Map.groupBy(
      urls.filter((url) => !whole.has(extensionOf(url))),
      childOf,
    );
  const sparedIn = byChild(spared);
  for (const [child, urls] of byChild(needed)) {
    const isOneUrl = urls.length === 1 || child === folder;
    const { routes, lost } = isOneUrl
      ? { routes: urls, lost: 0 }
      : coverFolder(child, urls, sparedIn.get(child) ?? [], price);
    for (const route of routes) parts.routes.push(route);
    parts.lost += lost;
  }
  const isCheaperWhole = spared.length - parts.lost < price * (parts.routes.length - 1);
  return isCheaperWhole ? { routes: [`${folder}*`], lost: spared.length } : parts;
}

/** Routes within the host's limits that take in all of `needed`, and few of `spared`. */
function cover(needed: Bytes[], spared: Bytes[]): Bytes[] {
  for (let price = 1 / 1024; ; price = Math.max(price * 2, 1 / 4)) {
    const { routes } = coverFolder("/", needed, spared, price);
    if (routes.length + OTHER_SPELLINGS.length > MOST_ROUTES) continue;
    const cut = routes.map((route) =>
      route.length > MOST_ROUTE_LENGTH ? `${route.slice(0, MOST_ROUTE_LENGTH - 1)}*` : route,
    );
    const all = [...new Set([...cut, ...OTHER_SPELLINGS])].sort();
    // The host rejects a route that starts as a wider one does.
    const isWithin = (route: Bytes, wider: Bytes): boolean =>
      wider !== route && wider.endsWith("*") && route.startsWith(wider.slice(0, -1));
    return all.filter((route) => !all.some((wider) => isWithin(route, wider)));
  }
}

function emit(hosting: EdgeHosting): EmittedForEdge {
  const { plain, others } = hosting;
  const candidates = plain.filter((page) => isAtOwnPath(page, FOLDER) && strictPath(page.url) === page.url);
  const { pages, lines, notes } = fitHeaders(TITLE, hosting.ownFile("_headers"), candidates);
  const spared = new Set(pages.map(({ url }) => url));
  const files = [...others.map(unescapePercent), ...plain.map(({ file }) => `/${file.slice(FOLDER.length)}`)];
  const needed = [...new Set(files.map(browserPath))].filter((url) => !spared.has(url) && !url.includes("%"));
  const routes = cover(needed.sort(), [...spared]);
  const runsFirst = new RegExp(
    `^(?:${routes.map((route) => route.split("*").map(escapeRegex).join(".*")).join("|")})$`,
  );
  return {
    files: {
      [SCRIPT]: hosting.code,
      "wrangler.json": wranglerFile(routes.includes("/*") || routes),
      ...filesOf({ [`${FOLDER}_headers`]: lines }),
    },
    direct: [...spared].filter((url) => !runsFirst.test(url)),
    notes: [...notes, ...checkFunction(TITLE, hosting)],
  };
}

export const workersEdge: EdgeTarget = { adapter: "cloudflare", pageFolder, canHold: canCloudflareHold, emit };
