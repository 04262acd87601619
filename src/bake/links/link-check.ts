// Links that will not resolve on the static host.
import { withoutSlash } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { similarFile } from "../../engine/failures.ts";
import type { Site } from "../../engine/site.ts";
import { LOCAL_ORIGIN } from "../../engine/visitor.ts";
import { TARGETS } from "../../hosts/index.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { hasScheme, splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Hosted } from "../deploy/deployment.ts";
import { groupsOf } from "../groups.ts";
import type { Crawl } from "../list/crawl.ts";
import { readsReferer } from "../list/hotlinks.ts";
import { headerOf, isRedirect, type Page } from "../page.ts";
import { pageFolderOf } from "../render/output-path.ts";
import type { RenderSettings } from "../render/renderer.ts";
import type { Claims } from "../write/claims.ts";
import { linkLocator } from "./link-position.ts";
import { destinationOf, linksOf } from "./resolve.ts";

interface Fault {
  /** Completes "the link … leads to". */
  what: Bytes;
  hint?: Bytes | undefined;
}

const MOST_REDIRECTS = 20;

export function checkLinks(
  site: Site,
  crawl: Crawl,
  claims: Claims,
  settings: RenderSettings,
  { isLost, isAnswered, queryRedirect }: Hosted,
): Problem[] {
  const { origin, target } = settings;
  const pageFolder = pageFolderOf(settings);
  const reads = new Reads(site.disk);
  const locate = linkLocator(reads);
  const notMade = `a redirect that ${TARGETS[target].title} will not make`;
  let byFoldedUrl: Map<Bytes, Page> | undefined;

  function isOffered(file: Bytes): boolean {
    const url = escapePath(file.slice(site.root.length));
    return !crawl.isIgnored(url) && !(crawl.byUrl.get(url) ?? crawl.byUrl.get(`${url}/`))?.summary.withheld;
  }

  function missing(url: Bytes): Fault {
    byFoldedUrl ??= new Map(
      crawl.pages.flatMap((page) => (page.output === undefined ? [] : [[page.url.toLowerCase(), page]])),
    );
    const other = byFoldedUrl.get(url.toLowerCase()) ?? byFoldedUrl.get(`${url.toLowerCase()}/`);
    if (other) return { what: "a page in the wrong letter case", hint: `the page is ${other.url}` };
    // Other generators publish a.md as /a/, and some hosts find a.html at /a.
    const named = byFoldedUrl.get(`${withoutSlash(url).toLowerCase()}.html`);
    const hint = named ? `the page is ${named.url}` : similarFile(reads, site.root + unescapePercent(url), isOffered);
    return { what: "a missing page", hint };
  }

  /** An error page, for one, is in the output without being a URL of the site. A redirect's page is no arrival. */
  function hasFile(url: Bytes): boolean {
    const page = crawl.byUrl.get(url);
    return !(page && isRedirect(page)) && claims.get(pageFolder + unescapePercent(url).slice(1)) !== undefined;
  }

  function faultOf(url: Bytes, hops = 0): Fault | undefined {
    const page = crawl.byUrl.get(url);
    if (page?.output !== undefined || hasFile(url)) return undefined;
    if (!page) return crawl.isIgnored(url) ? { what: "a page that --ignore leaves out" } : undefined;
    const { withheld, dynamic, status } = page.summary;
    if ((withheld || dynamic) && isAnswered?.(page)) return undefined;
    const lacksOrigin = origin.host === LOCAL_ORIGIN.host && readsReferer(page.summary);
    const hint = lacksOrigin ? "if the rule is against hotlinking, name the site with --origin" : undefined;
    if (withheld) return { what: `a page that is not published: ${withheld}`, hint };
    if (dynamic)
      return {
        what: `a page that needs a server: ${dynamic}`,
        hint: `publish what it prints now with --prerender, or keep a server for it with ${settings.hasFunction ? "" : "--edge and "}--fallback`,
      };
    if (isRedirect(page)) {
      if (isLost(url))
        return {
          what: notMade,
          hint: `link to ${headerOf(page, "Location")}`,
        };
      const destination = destinationOf(page, origin);
      if (hops > MOST_REDIRECTS) return { what: "a redirect loop" };
      return destination === undefined ? undefined : faultOf(destination, hops + 1);
    }
    if (status === 410) return { what: "a missing page: a rule says that it is gone" };
    if (status === 403 && url.endsWith("/")) return { what: "a missing page: the folder has no index" };
    // A page that fails has an error of its own.
    return status >= 500 ? undefined : missing(url);
  }

  const faults = new Map<Bytes, Fault>();
  for (const path of crawl.linkedPaths) {
    const fault = faultOf(path);
    if (fault) faults.set(path, fault);
  }

  // A fragment's relative links are meant for the pages that include it.
  const fragments = new Set(crawl.groups.flatMap(({ summary }) => summary.included));
  const isWhole = ({ kind, source, summary }: Page): boolean =>
    kind !== "logged" && (source ? !fragments.has(source) : summary.status < 500);
  const groups = [...crawl.groups, ...groupsOf(crawl.errorPages.map(({ page }) => page))];
  const problems = new Map<string, Problem>();
  for (const { page, link, path } of linksOf(groups, origin, isWhole)) {
    if (faults.size === 0) break;
    const unqueried = faults.get(path);
    if (!unqueried) continue;
    // The crawl knows a URL without its query, which may be just what a rule redirects.
    const redirect = queryRedirect?.(path, splitTarget(link.replace(/#.*/s, "")).query);
    if (redirect === "kept") continue;
    faults.delete(path);
    const fault: Fault = redirect ? { what: notMade } : unqueried;
    if (path === "/" && (!page.source || page.summary.status >= 500)) continue;
    const { at, written } = locate(page, link);
    // A relative link in a fragment leads somewhere else from each folder, and is still one mistake.
    const cause = `${at?.file}:${at?.line}:${at?.column} ${link}`;
    const isShared = at !== undefined && at.file !== page.source && !link.startsWith("/") && !hasScheme(link);
    const hint = fault.hint ?? (isShared ? `from ${page.url} it leads to ${path}; start it with "/"` : undefined);
    if (!problems.has(cause))
      problems.set(cause, {
        severity: "warning",
        topic: "link",
        message: `the link "${written}" leads to ${fault.what}`,
        hint,
        at,
      });
  }
  return [...problems.values()];
}
