// Works back from the pages at a rule's destination to the URLs that lead there.

import { LimitError } from "../../../base/limits.ts";
import type { Problem } from "../../../base/problem.ts";
import { isFileAndMore, isPrefixRule } from "../../../hosts/rules/forms.ts";
import type { Form, Rule } from "../../../hosts/rules/rules.ts";
import { fill, isWild } from "../../../hosts/rules/shapes.ts";
import { escapePath, unescapePercent } from "../../../syntax/http/escape.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { isRedirect, type Page } from "../../page.ts";
import { isMissing, type UrlResolver } from "../resolver.ts";
import { reverse, SortedUrls } from "../reverse-rules.ts";

/** An old URL may redirect to another old URL, so the search is repeated up to this many times. */
const MOST_ROUNDS = 4;

function* urlsWorthReaching(pages: Page[]): Generator<Bytes> {
  for (const page of pages)
    if (page.output !== undefined || (isRedirect(page) && page.kind !== "link")) yield unescapePercent(page.url);
}

/** `^(.*)index\.html$` and `^(.*)\.html$` also match /aindex.html and /a.html.html, which were never URLs. */
function isImplausible(old: Bytes, current: Bytes): boolean {
  return [/[^/]index\.\w+$/, /\.s?html?\.\w+$/].some((oddity) => oddity.test(old) && !oddity.test(current));
}

/** The URL that a form has when its wildcard is empty: the folder of `^old/(.*)`. */
function shortestOf({ declared }: Rule, form: Form): Bytes[] {
  if (typeof declared.match === "string") return declared.effect === "redirect" ? [declared.match] : [];
  if (declared.match === undefined || form.from.slice(0, -1).some(isWild)) return [];
  const url = fill(form.from, () => "");
  const isWorthAsking =
    !form.from.some(isWild) || isFileAndMore(form) || (url.endsWith("/") && declared.effect !== "rewrite");
  return isWorthAsking ? [url] : [];
}

/** The decoded URLs that a rule spells out. */
export function spelledUrls(rule: Rule): Bytes[] {
  return rule.forms.flatMap((form) => shortestOf(rule, form)).filter((url) => !url.includes("//"));
}

/** Adds to the crawl the URLs that rules spell out, and those that `toExpand` take to its pages. */
export async function addOldUrls(resolver: UrlResolver, all: Rule[], toExpand: Rule[]): Promise<Problem[]> {
  const { crawl, site } = resolver;
  const limit = site.limits["discovered-urls"];
  /** The rules that each URL was worked out through. A rule applied to its own results would never end. */
  const trails = new Map<Bytes, Rule[]>();
  for (const rule of all) for (const url of spelledUrls(rule)) trails.set(url, [rule]);
  const most = trails.size + limit;
  for (let round = 0, seen = 0, asked = 0; round < MOST_ROUNDS && seen < crawl.pages.length; round++) {
    const known = new SortedUrls(urlsWorthReaching(crawl.pages.slice(seen)));
    seen = crawl.pages.length;
    const overflowing = toExpand.find((rule) => {
      for (const [old, current] of rule.forms.flatMap((form) => reverse(form, known))) {
        const trail = trails.get(current) ?? [];
        if (trail.includes(rule) || trails.has(old) || isImplausible(old, current)) continue;
        // Patterns applied to each other's results multiply, and give names that no one ever used.
        if (trail.length > 0 && ![rule, ...trail].every(isPrefixRule)) continue;
        if (trails.size >= most) return true;
        trails.set(old, [...trail, rule]);
      }
      return false;
    });
    await extendWithAnswered(resolver, [...trails.keys()].slice(asked));
    asked = trails.size;
    if (!overflowing) continue;
    const { message, hint } = new LimitError(
      "not all of the old URLs that rules cover are written",
      "discovered-urls",
      limit,
    );
    return [{ severity: "warning", topic: "url", message, hint, at: overflowing.declared.at }];
  }
  return [];
}

async function extendWithAnswered(resolver: UrlResolver, decoded: Bytes[]): Promise<void> {
  const urls: Bytes[] = [];
  for (const url of decoded.map(escapePath)) {
    if (resolver.crawl.byUrl.has(url) || url.includes("//")) continue;
    const answer = await resolver.ask(url);
    if (!isMissing(answer) && !answer.visit.withheld && !answer.visit.dynamic) urls.push(url);
  }
  if (urls.length > 0) await resolver.crawl.extend(urls);
}
