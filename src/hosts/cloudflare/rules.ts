// The `_redirects` and `_headers` of Cloudflare's two products, Pages and Workers. They differ in how files are found.
import { withoutSlash } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { checkLimit, longest, type Note, noteOn } from "../notes.ts";
import {
  filesOf,
  fitsRuleFile,
  headerLines,
  isPlainPath,
  isRuleLine,
  linesOf,
  mergeRedirects,
  patternWords,
  respelled,
  sourceOf,
} from "../shared/rule-files.ts";
import { isSameOutcome, matcherOf } from "../shared/urls.ts";
import type { Emitted, HostedPage, Hosting, Outcome, PatternRoute, Route, Target } from "../target.ts";
import { cloudflareHeaders, MOST_HEADER_RULES } from "./headers.ts";

const STATUSES = [200, 301, 302, 303, 307, 308];
const MOST = { static: 2000, dynamic: 100, redirectLength: 1000, headerLength: 2000 };

export const FILE_LIMITS: NonNullable<Target["limits"]> = {
  files: 100_000,
  fileBytes: 25 * 1024 ** 2,
  liftable: [
    {
      of: "Cloudflare's free plan",
      most: 20_000,
      unit: "files",
      remedy: "use a paid plan, or leave some out with --ignore",
    },
  ],
};

/** Lines of `_redirects`, or how many of them there is room for. */
export interface ByKind<T> {
  exact: T;
  patterns: T;
}

/** The state of `_redirects` once the lines for the site's rules are in it. */
export interface Redirects {
  room: ByKind<number>;
  unsupported: Route[];
  /** Whether a rule answers this URL, even if there is a folder of that name. */
  isAnswered(url: Bytes): boolean;
  /** Whether a URL gets past all the patterns. */
  isUnmatched(url: Bytes): boolean;
}

export interface Product {
  title: string;
  /** Where in the output the host looks for the two files. */
  folder: Bytes;
  /** Where a visitor who asks for a page ends up, if no line is in the way. */
  addressOf(url: Bytes): Bytes;
  /** What a 200 line for `from` must name to show the page at `to`. */
  rewriteTarget(from: Bytes, to: Bytes): Bytes;
  /** For a host that does not find every page by itself: lines that follow those of the rules. */
  lookups?(redirects: Redirects): ByKind<Bytes[]> & { notes: Note[] };
}

function isSupported({ status, to = "" }: Outcome): boolean {
  return STATUSES.includes(status) && /^(?:\/|https:\/\/)/.test(to);
}

/**
 * Whether a pattern is a gap, which keeps later patterns out of a folder. Here it is written as a rewrite to itself.
 */
function isGap({ status, parts }: PatternRoute): boolean {
  return status === 404 && parts?.length === 2;
}

export function supports(pattern: PatternRoute): boolean {
  return fitsRuleFile(pattern) && (isSupported(pattern) || isGap(pattern));
}

function destinationOf(product: Product, from: Bytes, to: Bytes, status: number): Bytes {
  if (status === 200) return product.rewriteTarget(from, to);
  // The host drops a rule from a folder to any index.html, which it takes for a loop.
  return /\/\*?$/.test(from) && to.startsWith("/") ? to.replace(/\/index(?:\.html)?$/, "/") : to;
}

function patternLine(product: Product, pattern: PatternRoute): Bytes {
  const { from, to = "" } = patternWords(pattern);
  if (isGap(pattern)) return `${from} ${pattern.prefix}:splat 200`;
  return `${from} ${destinationOf(product, from, to, pattern.status)} ${pattern.status}`;
}

/** The two files. `moved` are the pages that the host will show at another address than their own. */
export function emitRules(product: Product, hosting: Hosting, pages: HostedPage[]): Emitted & { moved: HostedPage[] } {
  const { title, folder, addressOf } = product;
  const own = hosting.ownFile("_redirects");
  const ownSources = new Set(linesOf(own).filter(isRuleLine).map(sourceOf));
  const ownDynamic = countDynamic([...ownSources]);
  const sparing = sparingPages(title, hosting, pages);
  const patternRoom = MOST.dynamic - ownDynamic;
  const { patterns, notes } = patternsThatFit(title, sparing.patterns, patternRoom - (product.lookups ? 1 : 0));
  const matches = matcherOf(patterns);

  const exact = new Map<Bytes, Bytes>();
  const unsupported: Route[] = [];
  const spare: Bytes[] = [];
  for (const route of hosting.routes) {
    const { from, status } = route;
    const to = destinationOf(product, from, route.to ?? "", status);
    if (isSameOutcome(matches(from)[0], route) || to === from) continue;
    if (!isSupported(route) || !isPlainPath(from)) unsupported.push(...(route.isOptional ? [] : [route]));
    else if (route.isOptional) spare.push(`${from} ${to} ${status}`);
    else exact.set(from, `${from} ${to} ${status}`);
  }
  // A rule beats a file here. A page that one would hide, or send round in a loop, gets a rewrite to itself first.
  const isTaken = (url: Bytes): boolean => {
    const [first] = matches(url);
    return exact.has(url) || (first !== undefined && !isGap(first.pattern));
  };
  const pinned = new Set(pages.filter(({ url }) => isPlainPath(url) && (isTaken(url) || isTaken(addressOf(url)))));
  for (const { url } of pinned) exact.set(url, `${url} ${product.rewriteTarget(url, url)} 200`);
  // The host adds a folder's slash only if no pattern takes the URL first.
  const folders = product.lookups
    ? []
    : pages.filter(({ url }) => url.endsWith("/") && url !== "/" && isPlainPath(url));
  const slashes = folders.flatMap(({ url }) =>
    matches(withoutSlash(url))[0]?.pattern.yieldsToFiles && isTaken(withoutSlash(url))
      ? `${withoutSlash(url)} ${url} 301`
      : [],
  );

  const lookups = product.lookups?.({
    room: { exact: MOST.static - (ownSources.size - ownDynamic) - exact.size, patterns: patternRoom - patterns.length },
    unsupported,
    isAnswered(url) {
      const [first] = matches(url);
      return (
        exact.has(url) || (first !== undefined && first.status !== 200 && isTaken(url) && !first.pattern.yieldsToFiles)
      );
    },
    isUnmatched: (url) => matches(url).length === 0,
  });

  // Only the first line for a source counts, and the host complains of the others.
  const sources = new Set(ownSources);
  const isFirst = (line: Bytes): boolean => {
    const isNew = !sources.has(sourceOf(line));
    sources.add(sourceOf(line));
    return isNew;
  };
  const needed = [...exact.values(), ...(lookups?.exact ?? [])].filter(isFirst);
  // These lines take what room is left, and never put a site over a limit.
  const optional = [...slashes, ...spare, ...[...exact.values()].flatMap(respelled)]
    .filter((line) => line.length <= MOST.redirectLength)
    .filter(isFirst);
  const room = Math.max(0, MOST.static - (ownSources.size - ownDynamic) - needed.length);
  const wide = patterns.map((pattern) => patternLine(product, pattern));
  const respelledWide = wide.flatMap((line) => [line, ...respelled(line)]);
  const hasRoom = respelledWide.length + (lookups?.patterns.length ?? 0) <= patternRoom;
  const redirects = mergeRedirects(
    own,
    [...needed, ...optional.slice(0, room)],
    [...(hasRoom ? respelledWide : wide), ...(lookups?.patterns ?? [])].filter(isFirst),
  );
  const served = pages.map((page): HostedPage => (pinned.has(page) ? page : { ...page, url: addressOf(page.url) }));
  const headers = cloudflareHeaders(title, hosting.ownFile("_headers"), served);
  return {
    files: filesOf({ [`${folder}_redirects`]: redirects, [`${folder}_headers`]: headerLines(headers.blocks) }),
    unsupported,
    moved: pages.filter((page) => !pinned.has(page) && addressOf(page.url) !== page.url),
    notes: [
      ...sparing.notes,
      ...notes,
      ...(lookups?.notes ?? []),
      ...headers.notes,
      ...checkRedirects(title, redirects.filter(isRuleLine)),
      ...checkHeaders(title, headers.blocks),
    ],
  };
}

/** Each page under a rewrite takes a rule to stay visible. A rewrite over too many is left out. */
function sparingPages(
  title: string,
  { patterns, routes }: Hosting,
  pages: HostedPage[],
): { patterns: PatternRoute[]; notes: Note[] } {
  const matches = matcherOf(patterns);
  const hidden = pages.flatMap(({ url }) => matches(url).slice(0, 1)).filter(({ status }) => status === 200);
  const needed = routes.filter(({ isOptional }) => !isOptional);
  const dropped = new Set(needed.length + hidden.length > MOST.static ? hidden.map(({ pattern }) => pattern) : []);
  const notes = Array.from(
    dropped,
    (pattern): Note => ({
      kind: "rule",
      severity: "warning",
      isDueToLimit: true,
      cause: `${title} has a limit of ${MOST.static} static redirects, too few to keep the files under this rewrite visible, so the rewrite is left out`,
      remedy: "confine the rule to a folder with fewer files",
      urls: [patternWords(pattern).from],
      at: pattern.at,
    }),
  );
  // A pattern that is only close to its rule is not worth a line for each page under it.
  for (const { url } of patterns.some(({ isOptional }) => isOptional) ? pages : [])
    for (const { pattern } of matches(url)) if (pattern.isOptional) dropped.add(pattern);
  return { patterns: patterns.filter((pattern) => !dropped.has(pattern)), notes };
}

/** Where there are too many patterns, the optional ones are left out first, and then the minor ones. */
function patternsThatFit(
  title: string,
  all: PatternRoute[],
  room: number,
): { patterns: PatternRoute[]; notes: Note[] } {
  const needed = all.filter(({ isOptional }) => !isOptional);
  if (needed.length <= room) {
    const leftOut = new Set(all.filter(({ isOptional }) => isOptional).slice(room - needed.length));
    return { patterns: all.filter((pattern) => !leftOut.has(pattern)), notes: [] };
  }
  const minor = all.filter(({ isMinor }) => isMinor);
  const notes = noteOn(
    minor.map((pattern) => patternWords(pattern).from),
    {
      kind: "rule",
      severity: "warning",
      isDueToLimit: true,
      cause: `${title} has a limit of ${MOST.dynamic} dynamic redirects, so redirects to a single page do not cover the URLs below their own`,
      remedy: "write them as RedirectMatch ^/old$ to say that this is meant",
      at: minor[0]?.at,
    },
  );
  return { patterns: needed.filter(({ isMinor }) => !isMinor), notes };
}

/** Every line from the first pattern on counts as dynamic. */
function countDynamic(sources: Bytes[]): number {
  const first = sources.findIndex((from) => !isPlainPath(from));
  return first === -1 ? 0 : sources.length - first;
}

function checkRedirects(title: string, lines: Bytes[]): Note[] {
  const dynamic = countDynamic(lines.map(sourceOf));
  const remedy = "add --edge, move some to Cloudflare's Bulk Redirects, or leave their URLs out with --ignore";
  return [
    ...checkLimit(title, lines.length - dynamic, MOST.static, "static redirects", remedy),
    ...checkLimit(title, dynamic, MOST.dynamic, "dynamic redirects", remedy),
    ...checkLimit(title, longest(lines), MOST.redirectLength, "characters in a redirect", "shorten its URLs"),
  ];
}

export function checkHeaders(title: string, blocks: Map<Bytes, Bytes[]>): Note[] {
  return [
    ...checkLimit(title, blocks.size, MOST_HEADER_RULES, "header rules", "set headers by folder or by extension"),
    ...checkLimit(title, longest([...blocks].flat(2)), MOST.headerLength, "characters in a header", "shorten it"),
  ];
}
