import { withoutSlash, withSlash } from "../../base/paths.ts";
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import { splitTarget } from "../../syntax/http/url.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { type Note, noteOn } from "../notes.ts";
import {
  filesOf,
  fitsRuleFile,
  headerLines,
  headersFile,
  isPlainPath,
  mergeRedirects,
  patternWords,
  respelled,
} from "../shared/rule-files.ts";
import { shellWord } from "../shared/shell.ts";
import { folderOfBase, isSameOutcome, matcherOf } from "../shared/urls.ts";
import {
  type Condition,
  type ConditionalRoute,
  type Emitted,
  errorPageFor,
  type HostedPage,
  type Hosting,
  type PatternRoute,
  type Route,
  type Target,
} from "../target.ts";
import { netlifyEdge } from "./edge.ts";

const TITLE = "Netlify";

function statusFor(status: number): number {
  if (!isRedirectStatus(status)) return status;
  return status === 301 || status === 308 ? 301 : 302;
}

function isSupportedDestination(to: Bytes | undefined): boolean {
  return to === undefined || /^(?:\/|https?:\/\/)/.test(to);
}

function supports(pattern: PatternRoute): boolean {
  const endsAtSplat = pattern.parts?.slice(0, -1).every((part) => typeof part === "string" || part.wildcard === "name");
  return fitsRuleFile(pattern) && endsAtSplat === true && isSupportedDestination(pattern.to);
}

function canTest({ type, key, text, negated }: Condition): boolean {
  return !negated && (type === "query" ? text !== "" : key === "accept-language" && text !== undefined);
}

function conditionalLines(route: ConditionalRoute): Bytes[] {
  const { conditions, status, prefix, parts, yieldsToFiles, coversDestination } = route;
  const { from, to = "" } = patternWords(route);
  const query = conditions
    .filter(({ type }) => type === "query")
    .map(({ key, text, name }, index) => `${key}=${text ?? `:${name ?? `v${index + 1}`}`}`);
  const languages = conditions.filter(({ type }) => type === "header").map(({ text }) => `Language=${text}`);
  const line = (source: Bytes, force: boolean): Bytes =>
    [source, ...query, to.replace(/\{(q\d)\}/g, ":$1"), `${statusFor(status)}${force ? "!" : ""}`, ...languages].join(
      " ",
    );
  if (!coversDestination) return [line(from, !yieldsToFiles)];
  // The host passes the query on, so only giving way to the file at the destination ends the redirects.
  const hasStart = parts?.length === 2 && withoutSlash(prefix) !== withoutSlash(to) && !yieldsToFiles;
  return [...(hasStart ? [line(prefix, true)] : []), line(from, false)];
}

function emit(hosting: Hosting): Emitted {
  const { base, routes, patterns, errorPages } = hosting;
  const pages = hosting.pages();
  const matches = matcherOf(patterns);
  // Rules ignore a trailing slash, so one for "/a" is for "/a/" too.
  const pageUrls = new Set(pages.map(({ url }) => withoutSlash(url)));
  const overPages = new Set(
    patterns.length === 0
      ? []
      : [...pageUrls].flatMap((url) => [...matches(url), ...matches(withSlash(url))]).map(({ pattern }) => pattern),
  );
  const isForced = (pattern: PatternRoute): boolean => !pattern.yieldsToFiles && !overPages.has(pattern);
  const line = (from: Bytes, to: Bytes | undefined, status: number, force: boolean): Bytes =>
    `${from} ${to ?? errorPageFor(hosting, status, from)} ${statusFor(status)}${force ? "!" : ""}`;

  const exact = new Map<Bytes, Bytes>();
  const unsupported: Route[] = [];
  const shadowed: Bytes[] = [];
  for (const route of routes) {
    const { from, to, status, language } = route;
    const [first] = matches(from);
    const key = `${withoutSlash(from)} ${language}`;
    // A rule that only adds or drops the slash would match its own result.
    if (isRedirectStatus(status) && withoutSlash(splitTarget(to ?? "").path) === withoutSlash(from)) continue;
    if (!language && first && isForced(first.pattern) && isSameOutcome(first, route)) continue;
    const hidesPage = !language && pageUrls.has(withoutSlash(from));
    if (hidesPage || !isPlainPath(from) || !isSupportedDestination(to)) {
      if (!route.isOptional) unsupported.push(route);
      continue;
    }
    // The host may send a page's URL to lower case, so a rule that undoes this has to give way to the page.
    const undoesLowerCase = !language && lower(withoutSlash(to ?? "")) === withoutSlash(from);
    const written = line(from, to, status, !undoesLowerCase) + (language ? ` Language=${language}` : "");
    const twin = exact.get(key);
    if (twin === undefined) exact.set(key, written);
    else if (withoutSlash(twin.split(" ")[1] ?? "") !== withoutSlash(written.split(" ")[1] ?? "")) shadowed.push(from);
  }
  const wide = patterns.map((pattern) => {
    const { from, to } = patternWords(pattern);
    return line(from, to, pattern.status, isForced(pattern));
  });
  const notFound = errorPages
    .filter(({ status, folder }) => status === 404 && folder !== "/" && (folder === base || isPlainPath(folder)))
    .map(({ folder, url }) => `${folder}* ${url} 404`);

  const conditional = [...new Set(hosting.conditional.flatMap(conditionalLines))];
  const inAllSpellings = (lines: Bytes[]): Bytes[] => lines.flatMap((each) => [each, ...respelled(each)]);
  const sameRule = noteOn(shadowed, {
    kind: "rule",
    cause: `${TITLE} has one rule for a URL with and without its final slash, so these go where the other does`,
    remedy: "send both to one place, or add --edge",
  });

  const { blocks, notes } = headersFile(TITLE, hosting.ownFile("_headers"), withBareUrls(pages), "nothing");
  const files = filesOf({
    _redirects: mergeRedirects(
      hosting.ownFile("_redirects"),
      inAllSpellings([...conditional, ...exact.values()]),
      inAllSpellings([...wide, ...notFound]),
    ),
    _headers: headerLines(blocks),
  });
  return { files, unsupported, notes: [...changedStatuses(hosting), ...sameRule, ...notes] };
}

/** The host shows a.html at /a too, and headers go by the URL that was asked for. */
function withBareUrls(pages: HostedPage[]): HostedPage[] {
  const named = pages.filter(
    ({ url, headers, needsType }) => (needsType || headers.length > 0) && /(?<!\/|\/index)\.html$/.test(url),
  );
  return [...pages, ...named.map((page) => ({ ...page, url: page.url.slice(0, -".html".length) }))];
}

function changedStatuses({ conditional, routes, patterns }: Hosting): Note[] {
  const changed = [...routes, ...patterns, ...conditional].filter(({ status }) => statusFor(status) !== status);
  return Array.from(
    Map.groupBy(changed, ({ status }) => status),
    ([status, group]): Note => ({
      kind: "status",
      severity: "warning",
      cause: `${TITLE} has no status ${status}, so these redirects answer ${statusFor(status)}`,
      remedy: `write ${statusFor(status)} in the rule if that will do`,
      urls: group.map((route) => ("from" in route ? route.from : patternWords(route).from)),
      at: group.find((route) => "at" in route)?.at,
    }),
  );
}

export const netlify: Target = {
  title: TITLE,
  pageFolder: folderOfBase,
  fileForBareUrl: (path) => `${path}.html`,
  rules: { supports, canTest, hasLanguages: true },
  refusedInNames: ["#", "?"],
  emit,
  edge: netlifyEdge(TITLE),
  deployCommand: (out, hasFunction) =>
    hasFunction ? `cd ${shellWord(out)} && netlify deploy --prod` : `netlify deploy --prod --dir ${shellWord(out)}`,
};
