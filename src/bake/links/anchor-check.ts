// Links whose fragment names nothing in the page that they lead to. Only such pages are read, and each of them once.
import { readFileSync } from "node:fs";
import { toNative } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { answer } from "../../engine/answer.ts";
import { mediaTypeOf } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import { anonymousQuestion } from "../../engine/visitor.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Origin } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { closest } from "../../syntax/text/closest.ts";
import type { Crawl } from "../list/crawl.ts";
import { headerOf, isRedirect, type Page } from "../page.ts";
import { anchorOf, anchorsIn, hasAnchor } from "./anchors.ts";
import { linksIn } from "./link-list.ts";
import { linkLocator } from "./link-position.ts";
import { baseOf, destinationOf, resolveLink } from "./resolve.ts";

const MOST_REDIRECTS = 20;
/** Looking for a similar name costs much more than the check, so only the first notices get a suggestion. */
const MOST_SUGGESTIONS = 100;

const hasFragment = (links: Bytes): boolean => links.includes("#");

/** A dry run keeps no bodies, so there a page is made again, unless that would run the site's code twice. */
async function remade(site: Site, origin: Origin, { url, summary }: Page): Promise<Bytes | undefined> {
  if (summary.facts.includes("script") || summary.facts.includes("handler")) return undefined;
  const policy = { live: false, mayRun: () => false, errorDocuments: false };
  const { status, body, visit } = await answer(site, anonymousQuestion(origin, url), policy);
  if (status !== 200 || body instanceof ReadableStream) return undefined;
  return typeof body === "string" ? body : visit.contentOf(body);
}

/** The page that a link to `url` shows, if the build has made that as HTML. */
function arrivalAt(crawl: Crawl, origin: Origin, url: Bytes | undefined, hops = 0): Page | undefined {
  const page = url === undefined ? undefined : crawl.byUrl.get(url);
  if (!page || hops > MOST_REDIRECTS) return undefined;
  // A redirect's own fragment takes the place of the link's.
  if (isRedirect(page) && !headerOf(page, "Location")?.includes("#"))
    return arrivalAt(crawl, origin, destinationOf(page, origin), hops + 1);
  const isHtml = isHtmlType(mediaTypeOf(headerOf(page, "Content-Type"))) && !headerOf(page, "Content-Encoding");
  return isHtml && page.summary.status === 200 && page.output !== undefined ? page : undefined;
}

/** `outputFolder` holds the pages that have not changed. It is undefined in a dry run. */
export async function checkAnchors(
  site: Site,
  crawl: Crawl,
  origin: Origin,
  outputFolder: Bytes | undefined,
): Promise<Problem[]> {
  async function readAnchors(page: Page): Promise<Set<Bytes> | undefined> {
    try {
      const html = outputFolder
        ? readFileSync(toNative(page.staged ?? `${outputFolder}/${page.output}`), "latin1")
        : await remade(site, origin, page);
      // A page in UTF-16 cannot be read as bytes.
      return html === undefined || html.includes("\0") ? undefined : anchorsIn(html);
    } catch {
      // The host's stage has put the page somewhere else, so nothing is known of it.
      return undefined;
    }
  }

  // The links of an included file are meant for the pages that include it.
  const included = new Set(crawl.groups.flatMap(({ summary }) => summary.included));
  const locate = linkLocator(new Reads(site.disk));
  const known = new Map<Page, Set<Bytes> | undefined>();
  const problems = new Map<string, { problem: Problem; missing: Bytes }>();
  const soundFromRoot = new Set<Bytes>();
  for (const page of crawl.pages) {
    if (!page.links.some(hasFragment) || page.kind === "logged" || included.has(page.source ?? "")) continue;
    const from = baseOf(page, origin);
    for (const link of page.links.filter(hasFragment).flatMap(linksIn).filter(hasFragment)) {
      const anchor = from === undefined || soundFromRoot.has(link) ? undefined : anchorOf(link);
      const target = anchor && from && arrivalAt(crawl, origin, resolveLink(link, from));
      // With a query, the link may well show another page than the one that was built.
      if (!anchor || !target || (link.includes("?") && target.summary.facts.includes("query"))) continue;
      if (!known.has(target)) known.set(target, await readAnchors(target));
      const anchors = known.get(target);
      if (!anchors || hasAnchor(anchors, anchor)) {
        if (link.startsWith("/")) soundFromRoot.add(link);
        continue;
      }
      const { at, written } = locate(page, link);
      problems.getOrInsertComputed(`${at?.file}:${at?.line}:${at?.column} ${link}`, () => {
        const similar = problems.size < MOST_SUGGESTIONS && closest(unescapePercent(anchor), [...anchors]);
        const message = `the link "${written}" names an anchor that ${target.url} does not have`;
        // It has no topic, so that it is not counted or listed among the links that are broken.
        const hint = similar ? `did you mean #${similar}?` : undefined;
        return { problem: { severity: "notice", message, hint, at }, missing: `${target.url}#${anchor}` };
      });
    }
  }
  // A list that shows a post's text has that post's links too, in a spelling that no file holds.
  const found = [...problems.values()];
  const placed = new Set(found.flatMap(({ problem, missing }) => (problem.at?.line ? missing : [])));
  return found.flatMap(({ problem, missing }) => (problem.at?.line || !placed.has(missing) ? problem : []));
}
