// Lists a route for each URL of the crawl that redirects or is gone.
import { withoutExtension, withoutSlash } from "../../../base/paths.ts";
import { type Note, noteOn } from "../../../hosts/notes.ts";
import type { Rule } from "../../../hosts/rules/rules.ts";
import { isSafeLocation } from "../../../hosts/shared/redirect-page.ts";
import type { Route, Target } from "../../../hosts/target.ts";
import { escapePath } from "../../../syntax/http/escape.ts";
import { isGoneStatus, isRedirectStatus } from "../../../syntax/http/statuses.ts";
import { isRootRelative } from "../../../syntax/http/url.ts";
import { type Bytes, lower } from "../../../syntax/text/bytes.ts";
import { type PageGroup, pagesWhere } from "../../groups.ts";
import { canonical } from "../../links/resolve.ts";
import { headerOf, isRedirect, type Page } from "../../page.ts";
import type { UrlResolver } from "../resolver.ts";
import { spelledUrls } from "./old-urls.ts";

export interface Listed {
  routes: Route[];
  notes: Note[];
}

/** A route for each redirect, and for each page that is gone. Where rules go by Accept, it is the one for a browser. */
export async function listRoutes(
  resolver: UrlResolver,
  groups: PageGroup[],
  rules: Rule[],
  target: Target,
): Promise<Listed> {
  const { crawl } = resolver;
  const routes: Route[] = [];
  const [unsafe, toWithheld, toLocalPath]: [Bytes[], Bytes[], Bytes[]] = [[], [], []];

  async function add(url: Bytes, status: number, location: Bytes | undefined, isOptional = false): Promise<void> {
    const from = resolver.hosted(url);
    const isMoved = isRedirectStatus(status) && location !== undefined;
    if (!isMoved && !isGoneStatus(status)) return;
    const to = isMoved ? resolver.destination(location, url) : undefined;
    const path = to !== undefined && isRootRelative(to) ? canonical(to.slice(resolver.base.length - 1)) : undefined;
    const next = crawl.byUrl.get(path ?? "");
    // Every host adds a folder's slash by itself, and a redirect to itself is for the scheme or the query.
    if (to === from || (to === `${from}/` && (next?.kind === "folder" || next?.output !== undefined))) return;
    if (to !== undefined && !isSafeLocation(to)) unsafe.push(from);
    else if (next?.summary.withheld && (await isThere(resolver, next))) toWithheld.push(from);
    else routes.push({ from, status, to, ...(isOptional && { isOptional }) });
    if (isMoved && resolver.urlOfLocalPath(location) !== undefined) toLocalPath.push(from);
  }

  async function addForBrowser(url: Bytes, isOptional = false): Promise<boolean> {
    const answer = await resolver.browse(url);
    if (answer.visit.withheld) return false;
    const { status, to } = resolver.outcomeOf(answer);
    const from = resolver.hosted(url);
    if (to === undefined && !isGoneStatus(status)) return false;
    if (status !== 200) await add(url, status, answer.headers.get("Location"), isOptional);
    else if (to !== from && to !== `${from}index.html`) routes.push({ from, status: target.rules ? 200 : 302, to });
    return true;
  }

  async function isOfWithheldFile({ url, source }: Page): Promise<boolean> {
    if (!source) return false;
    // With CleanURLs every page has such a redirect, and the engine need not be asked about a file that is published.
    const clean = crawl.byUrl.get(`${withoutExtension(url)}/`);
    return !(clean?.source === source && clean.output !== undefined) && resolver.isWithheld(url, source);
  }

  for (const page of pagesWhere(groups, ({ status, withheld, dynamic }) => status !== 200 && !withheld && !dynamic)) {
    const { status, facts } = page.summary;
    const isByAccept = facts.includes("header:accept");
    if (!(isRedirect(page) || isGoneStatus(status) || isByAccept)) continue;
    if (crawl.byUrl.get(page.url) !== page || (await isOfWithheldFile(page))) continue;
    if (!isByAccept || !(await addForBrowser(page.url))) await add(page.url, status, headerOf(page, "Location"));
  }
  for (const url of new Set(rules.flatMap(urlsForBrowsers))) if (!crawl.byUrl.has(url)) await addForBrowser(url);
  if (target.rules) {
    const listed = new Set(routes.map(({ from }) => from));
    for (const url of new Set(rules.flatMap(urlsInOtherCases)))
      if (!crawl.byUrl.has(url) && !listed.has(resolver.hosted(url))) await addForBrowser(url, true);
    // A host adds the slash only to a folder that it has, and a folder of nothing but rules is not in the output.
    for (const { kind, url, output } of crawl.pages) {
      const from = withoutSlash(resolver.hosted(url));
      if (kind !== "folder" || output !== undefined || url === "/" || !listed.has(`${from}/`) || listed.has(from))
        continue;
      const outcome = resolver.outcomeOf(await resolver.browse(withoutSlash(url)));
      if (outcome.to === `${from}/`) routes.push({ from, ...outcome, isOptional: true });
      else if (crawl.byUrl.get(withoutSlash(url))?.output === undefined) await addForBrowser(withoutSlash(url), true);
    }
  }
  const left = (urls: Bytes[], cause: Bytes, remedy: Bytes): Note[] =>
    noteOn(urls, { kind: "rule", severity: "warning", cause, remedy });
  return {
    routes,
    notes: [
      ...left(
        unsafe,
        "a redirect to something that is not a web address is left out",
        "redirect to an http or https URL",
      ),
      ...left(
        toWithheld,
        "a redirect is left out, since it leads to a page that is not published",
        "publish the page, or remove the rule",
      ),
      ...left(
        toLocalPath,
        "Apache redirects to a path on its disk, so the host is given the URL of that path",
        'add RewriteBase, or start the rule\'s target with "/"',
      ),
    ],
  };
}

/** The URLs that a rule with conditions spells out. The crawl lacks those that only a browser finds. */
function urlsForBrowsers(rule: Rule): Bytes[] {
  return rule.declared.conditions?.length ? spelledUrls(rule).map(escapePath) : [];
}

/** The URLs that a rule with [NC] spells out, in the cases that people are likely to type. */
function urlsInOtherCases(rule: Rule): Bytes[] {
  const { match } = rule.declared;
  if (typeof match !== "object" || !match.ignoreCase) return [];
  const inLowerCase = (url: Bytes): Bytes => rule.scope + lower(url.slice(rule.scope.length));
  return spelledUrls(rule).map(inLowerCase).map(escapePath);
}

async function isThere(resolver: UrlResolver, { url }: Page): Promise<boolean> {
  return (await resolver.ask(url)).req.exists;
}
