import type { Bytes } from "../syntax/bytes.ts";
import {
  checkLimit,
  type Emitted,
  type HostedPage,
  type Hosting,
  longest,
  type Note,
  noteOn,
  type Outcome,
  type PatternRoute,
  type Route,
  type Target,
} from "./hosting.ts";
import {
  filesOf,
  fitsRuleFile,
  headerLines,
  headersFile,
  isPlainPath,
  isRuleLine,
  linesOf,
  mergeRedirects,
  patternWords,
  sourceOf,
} from "./rule-files.ts";
import { folderOfBase, isSameOutcome, matcherOf } from "./urls.ts";

const TITLE = "Cloudflare Pages";
const STATUSES = [200, 301, 302, 303, 307, 308];
const MOST = { static: 2000, dynamic: 100, redirectLength: 1000, headerRules: 100, headerLength: 2000 };

/** Where the host serves a page: it redirects /a.html to /a, and /a/index.html to /a/. */
function addressOf(url: Bytes): Bytes {
  return url.replace(/(?<=\/)index\.html$|(?<!\/)\.html$/, "");
}

function isSayable({ status, to = "" }: Outcome): boolean {
  return STATUSES.includes(status) && /^(?:\/|https:\/\/)/.test(to);
}

/** A folder that is kept out of later patterns. A rewrite to itself does that. */
function isGap({ status, parts }: PatternRoute): boolean {
  return status === 404 && parts?.length === 2;
}

function canSay(pattern: PatternRoute): boolean {
  return fitsRuleFile(pattern) && (isSayable(pattern) || isGap(pattern));
}

function destinationOf(from: Bytes, to: Bytes, status: number): Bytes {
  if (status === 200) return addressOf(to);
  // The host drops a rule from a folder to any index.html, which it takes for a loop.
  return /\/\*?$/.test(from) && to.startsWith("/") ? to.replace(/\/index(?:\.html)?$/, "/") : to;
}

function patternLine(pattern: PatternRoute): Bytes {
  const { from, to = "" } = patternWords(pattern);
  if (isGap(pattern)) return `${from} ${pattern.prefix}:splat 200`;
  return `${from} ${destinationOf(from, to, pattern.status)} ${pattern.status}`;
}

function emit(hosting: Hosting): Emitted {
  const pages = hosting.pages();
  const own = hosting.ownFile("_redirects");
  const ownSources = new Set(linesOf(own).filter(isRuleLine).map(sourceOf));
  const sparing = sparingPages(hosting, pages);
  const { patterns, notes } = patternsThatFit(sparing.patterns, [...ownSources]);
  const matches = matcherOf(patterns);

  const exact = new Map<Bytes, Bytes>();
  const unsaid: Route[] = [];
  for (const route of hosting.routes) {
    const { from, status } = route;
    const to = destinationOf(from, route.to ?? "", status);
    if (isSameOutcome(matches(from)[0], route) || to === from) continue;
    if (isSayable(route) && isPlainPath(from)) exact.set(from, `${from} ${to} ${status}`);
    else unsaid.push(route);
  }
  // A rule beats a file here. A page that one would hide, or send round in a loop, gets a rewrite to itself first.
  const isTaken = (url: Bytes): boolean => {
    const [first] = matches(url);
    return exact.has(url) || (first !== undefined && !isGap(first.pattern));
  };
  const pinned = new Set(pages.filter(({ url }) => isPlainPath(url) && (isTaken(url) || isTaken(addressOf(url)))));
  for (const { url } of pinned) exact.set(url, `${url} ${addressOf(url)} 200`);

  // Only the first line for a source counts, and the host complains of the others.
  const sources = new Set(ownSources);
  const isFirst = (line: Bytes): boolean => {
    const isNew = !sources.has(sourceOf(line));
    sources.add(sourceOf(line));
    return isNew;
  };
  const redirects = mergeRedirects(own, [...exact.values()].filter(isFirst), patterns.map(patternLine).filter(isFirst));
  const moved = pages.filter((page) => !pinned.has(page) && addressOf(page.url) !== page.url);
  const served = pages.map((page): HostedPage => (pinned.has(page) ? page : { ...page, url: addressOf(page.url) }));
  const headers = headersFile(TITLE, hosting.ownFile("_headers"), served, "remove");
  return {
    files: filesOf({ _redirects: redirects, _headers: headerLines(headers.blocks) }),
    unsaid,
    notes: [
      ...sparing.notes,
      ...notes,
      ...headers.notes,
      ...checkRedirects(redirects.filter(isRuleLine)),
      ...checkHeaders(headers.blocks),
      ...noteMoved(moved),
    ],
  };
}

function noteMoved(pages: HostedPage[]): Note[] {
  const urls = pages.map(({ url }) => url).filter((url) => !url.endsWith("/index.html"));
  return noteOn(urls, {
    kind: "address",
    cause: `${TITLE} redirects each /NAME.html to /NAME, and shows the page there`,
    remedy: "none is needed: the old URLs still arrive",
  });
}

/** Each page under a rewrite takes a rule to stay visible. A rewrite over too many is left out. */
function sparingPages({ patterns, routes }: Hosting, pages: HostedPage[]): { patterns: PatternRoute[]; notes: Note[] } {
  const matches = matcherOf(patterns);
  const hidden = pages.flatMap(({ url }) => matches(url).slice(0, 1)).filter(({ status }) => status === 200);
  const dropped = new Set(routes.length + hidden.length > MOST.static ? hidden.map(({ pattern }) => pattern) : []);
  const notes = Array.from(
    dropped,
    (pattern): Note => ({
      kind: "rule",
      severity: "warning",
      cause: `${TITLE} has a limit of ${MOST.static} static redirects, too few to keep the files under this rewrite visible, so it is left behind`,
      remedy: "confine the rule to a folder with fewer files",
      urls: [patternWords(pattern).from],
      at: pattern.at,
    }),
  );
  return { patterns: patterns.filter((pattern) => !dropped.has(pattern)), notes };
}

/** Where there are too many patterns, those that lead to no page make room. */
function patternsThatFit(all: PatternRoute[], ownSources: Bytes[]): { patterns: PatternRoute[]; notes: Note[] } {
  const room = MOST.dynamic - countDynamic(ownSources);
  if (all.length <= room) return { patterns: all, notes: [] };
  const minor = all.filter(({ isMinor }) => isMinor);
  const notes = noteOn(
    minor.map((pattern) => patternWords(pattern).from),
    {
      kind: "rule",
      severity: "warning",
      cause: `${TITLE} has a limit of ${MOST.dynamic} dynamic redirects, so redirects to a single page do not cover the URLs below their own`,
      remedy: "write them as RedirectMatch ^/old$ to say that this is meant",
      at: minor[0]?.at,
    },
  );
  return { patterns: all.filter(({ isMinor }) => !isMinor), notes };
}

/** Every line from the first pattern on counts as dynamic. */
function countDynamic(sources: Bytes[]): number {
  const first = sources.findIndex((from) => !isPlainPath(from));
  return first === -1 ? 0 : sources.length - first;
}

function checkRedirects(lines: Bytes[]): Note[] {
  const dynamic = countDynamic(lines.map(sourceOf));
  const remedy = "move some to Cloudflare's Bulk Redirects, or leave their URLs out with --ignore";
  return [
    ...checkLimit(TITLE, lines.length - dynamic, MOST.static, "static redirects", remedy),
    ...checkLimit(TITLE, dynamic, MOST.dynamic, "dynamic redirects", remedy),
    ...checkLimit(TITLE, longest(lines), MOST.redirectLength, "characters in a redirect", "shorten its URLs"),
  ];
}

function checkHeaders(blocks: Map<Bytes, Bytes[]>): Note[] {
  return [
    ...checkLimit(TITLE, blocks.size, MOST.headerRules, "header rules", "set headers by folder or by extension"),
    ...checkLimit(TITLE, longest([...blocks].flat(2)), MOST.headerLength, "characters in a header", "shorten it"),
  ];
}

export const cloudflare: Target = {
  title: TITLE,
  pageFolder: folderOfBase,
  fileForBareUrl: (path) => `${path}.html`,
  rules: { canSay, hasLanguages: false },
  limits: { files: 20_000, fileBytes: 25 * 1024 ** 2 },
  emit,
};
