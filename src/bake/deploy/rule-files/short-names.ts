// MultiViews gives news.shtml at /news too, and people use that URL whether or not a page links to it.
import { folderOf, nameOf } from "../../../base/paths.ts";
import { hasOption, Option } from "../../../engine/options.ts";
import { surveyOf } from "../../../engine/survey.ts";
import type { Route, Target } from "../../../hosts/target.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { pagesWhere } from "../../groups.ts";
import { hasRelativeLinks } from "../../links/resolve.ts";
import { headerOf, type Page } from "../../page.ts";
import { hasExtension } from "../../render/output-path.ts";
import type { UrlResolver } from "../resolver.ts";

/** Adds the names to the crawl. Where a copy's relative links would break, it gives a redirect to the page instead. */
export async function addShortNames(resolver: UrlResolver, target: Target): Promise<Route[]> {
  const addsSlash = !target.rules && target.fileForBareUrl("a").endsWith("/index.html");
  const [copies, redirects]: [Bytes[], Route[]] = [[], []];
  for (const [url, page] of await findShortNames(resolver)) {
    if (!addsSlash || !hasRelativeLinks(page)) copies.push(url);
    else redirects.push({ from: resolver.hosted(url), status: 302, to: resolver.hosted(page.url) });
  }
  if (copies.length > 0) await resolver.crawl.extend(copies);
  return redirects;
}

async function findShortNames(resolver: UrlResolver): Promise<Map<Bytes, Page>> {
  const { site, crawl } = resolver;
  const folders = surveyOf(site).folders.values();
  const negotiating = new Set(
    folders.flatMap(({ path, settings }) => (hasOption(settings, Option.MultiViews) ? [path] : [])),
  );
  const found = new Map<Bytes, Page>();
  if (negotiating.size === 0) return found;
  const fragments = new Set(crawl.groups.flatMap(({ summary }) => summary.included));
  for (const page of pagesWhere(crawl.groups, ({ status }) => status === 200)) {
    const { source, output } = page;
    if (output === undefined || source === undefined || !negotiating.has(folderOf(source))) continue;
    if (fragments.has(source) || !headerOf(page, "Content-Type")?.startsWith("text/html")) continue;
    for (const url of shortNamesOf(page.url)) {
      if (found.has(url) || crawl.byUrl.has(url) || crawl.isIgnored(url) || hasRival(resolver, url, source)) continue;
      const { status, req } = await resolver.ask(url);
      if (status === 200 && req.filename === source) found.set(url, page);
    }
  }
  return found;
}

/** Gives the URLs of a page without its extensions. An index needs none, since its folder's URL is shorter. */
function shortNamesOf(url: Bytes): Bytes[] {
  const name = nameOf(url);
  const stems = Array.from(name.matchAll(/(?!^)\./g), ({ index }) => name.slice(0, index));
  return stems.filter((stem) => stem !== "index" && !hasExtension(stem)).map((stem) => folderOf(url) + stem);
}

/** Whether another page, or a redirect, needs the file that the host would look for. */
function hasRival({ crawl }: UrlResolver, url: Bytes, source: Bytes): boolean {
  return [`${url}.html`, `${url}/`, `${url}/index.html`].some((spelling) => {
    const other = crawl.byUrl.get(spelling);
    return other !== undefined && other.summary.status !== 404 && other.source !== source;
  });
}
