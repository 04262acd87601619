import { withoutSlash, withSlash } from "../base/paths.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { isRedirectStatus } from "../syntax/statuses.ts";
import { splitTarget } from "../syntax/url.ts";
import { netlifyEdge } from "./edge/netlify.ts";
import {
  type Emitted,
  errorPageFor,
  type HostedPage,
  type Hosting,
  type Note,
  type PatternRoute,
  type Route,
  shellWord,
  type Target,
} from "./hosting.ts";
import {
  filesOf,
  fitsRuleFile,
  headerLines,
  headersFile,
  isPlainPath,
  mergeRedirects,
  patternWords,
} from "./rule-files.ts";
import { folderOfBase, isSameOutcome, matcherOf } from "./urls.ts";

const TITLE = "Netlify";

function statusFor(status: number): number {
  if (!isRedirectStatus(status)) return status;
  return status === 301 || status === 308 ? 301 : 302;
}

function isSayableDestination(to: Bytes | undefined): boolean {
  return to === undefined || /^(?:\/|https?:\/\/)/.test(to);
}

function canSay(pattern: PatternRoute): boolean {
  const endsAtSplat = pattern.parts?.slice(0, -1).every((part) => typeof part === "string" || part.wildcard === "name");
  return fitsRuleFile(pattern) && endsAtSplat === true && isSayableDestination(pattern.to);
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
  const unsaid: Route[] = [];
  for (const route of routes) {
    const { from, to, status, language } = route;
    const [first] = matches(from);
    const key = `${withoutSlash(from)} ${language}`;
    // A rule that only adds or drops the slash would match its own result.
    if (isRedirectStatus(status) && withoutSlash(splitTarget(to ?? "").path) === withoutSlash(from)) continue;
    if (!language && first && isForced(first.pattern) && isSameOutcome(first, route)) continue;
    const hidesPage = !language && pageUrls.has(withoutSlash(from));
    if (hidesPage || !isPlainPath(from) || !isSayableDestination(to)) unsaid.push(route);
    else if (!exact.has(key)) exact.set(key, line(from, to, status, true) + (language ? ` Language=${language}` : ""));
  }
  const wide = patterns.map((pattern) => {
    const { from, to } = patternWords(pattern);
    return line(from, to, pattern.status, isForced(pattern));
  });
  const notFound = errorPages
    .filter(({ status, folder }) => status === 404 && folder !== "/" && (folder === base || isPlainPath(folder)))
    .map(({ folder, url }) => `${folder}* ${url} 404`);

  const { blocks, notes } = headersFile(TITLE, hosting.ownFile("_headers"), withBareUrls(pages), "nothing");
  const files = filesOf({
    _redirects: mergeRedirects(hosting.ownFile("_redirects"), [...exact.values()], [...wide, ...notFound]),
    _headers: headerLines(blocks),
  });
  return { files, unsaid, notes: [...changedStatuses(hosting), ...notes] };
}

/** The host shows a.html at /a too, and headers go by the URL that was asked for. */
function withBareUrls(pages: HostedPage[]): HostedPage[] {
  const named = pages.filter(
    ({ url, headers, needsType }) => (needsType || headers.length > 0) && /(?<!\/|\/index)\.html$/.test(url),
  );
  return [...pages, ...named.map((page) => ({ ...page, url: page.url.slice(0, -".html".length) }))];
}

function changedStatuses({ routes, patterns }: Hosting): Note[] {
  const changed = [...routes, ...patterns].filter(({ status }) => statusFor(status) !== status);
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
  rules: { canSay, hasLanguages: true },
  refusedInNames: ["#", "?"],
  emit,
  edge: netlifyEdge(TITLE),
  deployCommand: (out, hasFunction) =>
    hasFunction ? `cd ${shellWord(out)} && netlify deploy --prod` : `netlify deploy --prod --dir ${shellWord(out)}`,
};
