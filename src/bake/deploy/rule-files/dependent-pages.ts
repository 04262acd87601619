// Pages whose answer depends on something that a static host does not look at.

import { extensionOf, folderOf } from "../../../base/paths.ts";
import type { Fact } from "../../../engine/visit.ts";
import { noteOn } from "../../../hosts/notes.ts";
import type { Target } from "../../../hosts/target.ts";
import { percent } from "../../../syntax/http/escape.ts";
import { splitTarget, withQuery } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { type PageGroup, pagesWhere } from "../../groups.ts";
import { linksOf } from "../../links/resolve.ts";
import { headerOf, isRedirect, type Page, type Summary } from "../../page.ts";
import type { Difference } from "../../result.ts";
import type { Finding } from "../differences.ts";
import type { UrlResolver } from "../resolver.ts";
import { edgeRemedy } from "./left-behind.ts";

/** A subject has a remedy of its own only where there is something to try besides --edge. */
type Subject = [kind: Difference["kind"], subject: string, remedy?: string];

const SUBJECTS: Partial<Record<Fact, Subject>> = {
  query: ["query", "the query"],
  "header:cookie": ["cookie", "a cookie"],
  "header:user-agent": ["user-agent", "the user agent"],
  "header:accept-language": ["language", "the visitor's language", "link to each language's own URL"],
  "header:*": ["request", "any request header"],
  client: ["request", "the visitor's address"],
  clock: ["clock", "the clock", "build on a schedule"],
  random: ["request", "chance"],
  script: ["script", "what a script prints", "build again when that changes"],
};

function subjectOf(fact: Fact): Subject | undefined {
  // Hosts compress by themselves.
  const isHeader = fact.startsWith("header:") && fact !== "header:accept-encoding";
  return SUBJECTS[fact] ?? (isHeader ? ["request", `the ${fact.slice("header:".length)} header`] : undefined);
}

/** Negotiation reads every Accept header, and says in Vary which of them mattered. */
function isIrrelevant(page: Page, fact: Fact): boolean {
  // Files that are protected against hotlinking have a finding of their own.
  if (fact === "header:referer") return page.summary.needsReferer === true;
  if (!fact.startsWith("header:accept") && fact !== "header:negotiate") return false;
  const vary =
    headerOf(page, "Vary")
      ?.toLowerCase()
      .split(/[\s,]+/) ?? [];
  const isNegotiated = page.summary.facts.includes("header:accept-charset") || vary.includes("negotiate");
  return isNegotiated && (fact === "header:negotiate" || !vary.includes(fact.slice("header:".length)));
}

/** `byLanguage` holds the URLs that the host has language routes for. */
export async function findDependentPages(
  resolver: UrlResolver,
  groups: PageGroup[],
  byLanguage: Set<Bytes>,
  target: Target,
): Promise<Finding[]> {
  const shown = new Map<Fact, Bytes[]>();
  const read = new Map<Fact, Bytes[]>();
  const readByRules = new Map<string, Set<Fact>>();
  for (const { summary, pages } of groups) {
    const page = pages[0] as Page;
    if (summary.facts.length === 0 || (page.output === undefined && !isRedirect(page))) continue;
    const facts = summary.facts.filter((fact) => subjectOf(fact) && !isIrrelevant(page, fact));
    if (facts.length === 0) continue;
    // A dry run shows which facts the rules read, as a ban list does. Those are reported apart from the page's own.
    const key = `${facts} ${folderOf(page.url)} ${extensionOf(page.url)} ${summary.status}`;
    const byRules = readByRules.get(key) ?? (await resolver.ask(page.url)).visit.facts;
    readByRules.set(key, byRules);
    const vary = headerOf(page, "Vary")?.toLowerCase() ?? "";
    for (const fact of facts) {
      const isLanguage = fact === "header:accept-language";
      const group = byRules.has(fact) && !isLanguage && !vary.includes(fact.replace("header:", "")) ? read : shown;
      const urls = group.get(fact) ?? [];
      group.set(fact, urls);
      for (const { url } of pages) if (!isLanguage || !byLanguage.has(resolver.hosted(url))) urls.push(url);
    }
  }
  return [
    ...findingsOnPages(shown, target),
    ...findingsOnRules(read, target),
    ...findingsOnHotlinks(groups),
    ...(await findQueryLinks(resolver, groups)),
  ];
}

function findingsOnHotlinks(groups: PageGroup[]): Finding[] {
  const urls = pagesWhere(groups, ({ needsReferer }) => needsReferer).map(({ url }) => url);
  const cause = "files that Apache gives only to the site's own pages will be given to other sites too";
  const remedy = "add --edge, or turn on the host's protection against hotlinking";
  return noteOn(urls, { kind: "request", cause, remedy });
}

/** Links such as index.php?page=about, where the page was built without the query and may go by it. */
async function findQueryLinks(resolver: UrlResolver, groups: PageGroup[]): Promise<Finding[]> {
  const mayGoByQuery = ({ facts }: Summary): boolean => facts.includes("script") || facts.includes("query");
  if (!groups.some(({ summary }) => mayGoByQuery(summary))) return [];
  const urls = new Set<Bytes>();
  for (const { link, path } of linksOf(groups, resolver.origin, () => true)) {
    const { query } = splitTarget(link);
    const page = query ? resolver.crawl.byUrl.get(path) : undefined;
    if (!query || page?.output === undefined || !mayGoByQuery(page.summary)) continue;
    // A query that only rules read, as in style.css?v=2 under a ban list, picks no page.
    if (page.summary.facts.includes("script") || !(await resolver.ask(path)).visit.facts.has("query"))
      urls.add(withQuery(path, query.replace(/[^!-~]/g, percent)));
  }
  const cause = "links with a query will show the page that was built without it";
  const remedy = "add --edge, which tells queries apart, or give each page a path of its own";
  return noteOn([...urls].sort(), { kind: "query", cause, remedy });
}

function findingsOnPages(shown: Map<Fact, Bytes[]>, target: Target): Finding[] {
  return [...shown].sort().flatMap(([fact, urls]): Finding[] => {
    const [kind, subject, own] = subjectOf(fact) as Subject;
    const cause = `pages depend on ${subject}, but every visitor will get the same copy`;
    const withEdge =
      fact === "script" ? "keep a server for it with --edge and --fallback" : edgeRemedy(target, "answer each visitor");
    return noteOn(urls, { kind, cause, remedy: own ? `${own}, or ${withEdge}` : withEdge });
  });
}

/** Gives one finding for all the request facts that rules read. */
function findingsOnRules(read: Map<Fact, Bytes[]>, target: Target): Finding[] {
  if (read.size === 0) return [];
  const subjects = [...read.keys()].sort().map((fact) => subjectOf(fact)?.[1]);
  const cause = `rules test ${subjects.join(", ")}; where the host cannot, all visitors get the same answer`;
  const urls = [...read.values()].reduce((a, b) => (a.length < b.length ? b : a));
  const remedy = `${edgeRemedy(target, "apply them at the host")}; a ban can also go in the host's firewall`;
  return [{ kind: "rule", cause, remedy, urls }];
}
