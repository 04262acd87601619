// Version 3 of Vercel's Build Output API: config.json beside a folder of files.

import { withoutSlash } from "../../base/paths.ts";
import { escapeRegex } from "../../syntax/http/escape.ts";
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import { checkLimit, longest, type Note } from "../notes.ts";
import { foldHeaders, type HeaderRule } from "../shared/fold-headers.ts";
import { shellWord } from "../shared/shell.ts";
import { inAnySpelling, isSameOutcome, matcherOf, withoutGroups } from "../shared/urls.ts";
import {
  type ConditionalRoute,
  type Emitted,
  errorPageFor,
  type HostedPage,
  type Hosting,
  keepHeaders,
  type PatternRoute,
  type Route,
  type Target,
} from "../target.ts";
import {
  configFile,
  isSupportedHeader,
  MOST_CHARACTERS,
  MOST_ROUTES,
  pageFolder,
  TITLE,
  type VercelCondition,
  type VercelRoute,
} from "./config.ts";
import { vercelEdge } from "./edge.ts";

function routeOf(regex: string, status: number, to: Bytes): VercelRoute {
  const respelled = inAnySpelling(regex);
  const src = respelled.length > MOST_CHARACTERS ? regex : respelled;
  if (isRedirectStatus(status)) return { src, caseSensitive: true, status, headers: { Location: to } };
  return { src, caseSensitive: true, ...(status !== 200 && { status }), dest: to };
}

function exactRoute(hosting: Hosting, { from, status, to, language }: Route): VercelRoute {
  const route = routeOf(`^${escapeRegex(from)}$`, status, withoutGroups(to ?? errorPageFor(hosting, status, from)));
  if (!language) return route;
  const tag = language.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
  return { ...route, has: [{ type: "header", key: "accept-language", value: `^${tag}(?:[-,; ].*)?$` }] };
}

function conditionalRoute(route: ConditionalRoute): VercelRoute {
  const { regex, status, to = "", conditions, except, coversDestination } = route;
  // The host passes the query on, so a redirect by the query has to leave its own destination alone.
  const exempt = coversDestination ? [`${escapeRegex(to.replace(/#.*/s, ""))}$`] : except;
  const src = `^${exempt.map((other) => `(?!${other})`).join("")}${regex.slice(1)}`;
  const tests = (negated: boolean): VercelCondition[] =>
    conditions
      .filter((condition) => condition.negated === negated)
      .map(({ type, key, regex, name }) => ({
        type,
        key,
        value: name && to.includes(`{${name}}`) ? `^(?<${name}>${regex})$` : `^${regex}$`,
      }));
  const [has, missing] = [tests(false), tests(true)];
  return {
    ...routeOf(src, status, to.replace(/\{(q\d)\}/g, "$$$1")),
    ...(has.length > 0 && { has }),
    ...(missing.length > 0 && { missing }),
  };
}

function headerRoute({ path, suffix, headers }: HeaderRule): VercelRoute {
  const src = `^${escapeRegex(path)}${suffix === undefined ? "" : `.*${escapeRegex(suffix)}`}$`;
  const values = Array.from(headers, ([name, value = ""]) => [name, toText(value)]);
  return { src, caseSensitive: true, headers: Object.fromEntries(values), continue: true };
}

/** The host would show a folder's page without its slash, where its relative links break. */
function slashRoutes(pages: HostedPage[]): VercelRoute[] {
  const urls = new Set(pages.map(({ url }) => url));
  const folders = [...urls].filter((url) => url.endsWith("/") && !urls.has(withoutSlash(url))).sort();
  const lists: string[] = [];
  for (const folder of folders.map((url) => escapeRegex(withoutSlash(url)))) {
    const fits = (lists.at(-1)?.length ?? Infinity) + folder.length < MOST_CHARACTERS - "^(|)$".length;
    lists.push(fits ? `${lists.pop()}|${folder}` : folder);
  }
  return lists.map((list) => routeOf(`^(${list})$`, 301, "$1/"));
}

/** The patterns that wait until no file is found: those that must, and those that must not overtake them. */
function afterFiles(patterns: PatternRoute[], overPages: Set<PatternRoute>): Set<PatternRoute> {
  const late = new Set<PatternRoute>();
  const prefixes = new Set<Bytes>();
  for (const pattern of patterns) {
    const { prefix, yieldsToFiles } = pattern;
    const overlaps = (other: Bytes): boolean => other.startsWith(prefix) || prefix.startsWith(other);
    if (!yieldsToFiles && !overPages.has(pattern) && !prefixes.values().some(overlaps)) continue;
    late.add(pattern);
    prefixes.add(prefix);
  }
  return late;
}

function emit(hosting: Hosting): Emitted {
  const { patterns, errorPages } = hosting;
  const pages = hosting.pages();
  const matches = matcherOf(patterns);
  const late = afterFiles(patterns, new Set(pages.flatMap(({ url }) => matches(url).map(({ pattern }) => pattern))));
  const exact = hosting.routes.filter((route) => {
    const [first] = matches(route.from);
    return route.language || !first || late.has(first.pattern) || !isSameOutcome(first, route);
  });
  const patternRoute = ({ regex, status, to, prefix }: PatternRoute): VercelRoute =>
    routeOf(regex, status, to ?? withoutGroups(errorPageFor(hosting, status, prefix)));
  // Types go by file, in `overrides`.
  const untyped = pages.map((page) => ({ ...page, needsType: false }));
  const supported = keepHeaders(TITLE, untyped, isSupportedHeader);
  const headersOf = new Map(supported.pages.map(({ url, headers }) => [url, headers]));
  // Headers go by the URL that is asked for, so a route that shows a page has to bring the page's.
  const withHeaders = (route: VercelRoute): VercelRoute => {
    const headers = route.status === undefined ? (headersOf.get(route.dest ?? "") ?? []) : [];
    if (headers.length === 0) return route;
    return { ...route, headers: Object.fromEntries(headers.map(([name, value]) => [name, toText(value)])) };
  };
  const headerRoutes = foldHeaders(supported.pages, "replace").map(headerRoute);
  const slashes = slashRoutes(pages);
  // Routes that the site can do without take what room is left.
  const needed = exact.filter(({ isOptional }) => !isOptional);
  const room = MOST_ROUTES - [headerRoutes, needed, patterns, slashes, errorPages].flat().length;
  const spare = exact.filter(({ isOptional }) => isOptional).slice(0, Math.max(0, room));
  const conditional = hosting.conditional.slice(0, Math.max(0, room - spare.length));
  const byCondition = (isLate: boolean): VercelRoute[] =>
    conditional.filter(({ yieldsToFiles }) => yieldsToFiles === isLate).map(conditionalRoute);
  const routes = [
    ...headerRoutes,
    ...byCondition(false),
    ...[...needed, ...spare].map((route) => withHeaders(exactRoute(hosting, route))),
    ...patterns.filter((pattern) => !late.has(pattern)).map(patternRoute),
    ...slashes,
    { handle: "filesystem" },
    ...byCondition(true),
    ...[...late].map(patternRoute).map(withHeaders),
    { handle: "error" },
    // In `vercel dev` the first of these wins, whatever the status.
    ...errorPages
      .toSorted((a, b) => Number(b.status === 404) - Number(a.status === 404))
      .map(({ folder, status, url }) => routeOf(`^${escapeRegex(folder)}.*$`, status, withoutGroups(url))),
  ];
  const leftOut = hosting.conditional.slice(conditional.length).map(
    ({ prefix, at }): Note => ({
      kind: "rule",
      severity: "warning",
      cause: `${TITLE} has no room for more routes, so a rule that tests the query or a header is left out`,
      remedy: "add --edge to apply it at the host",
      urls: [prefix],
      at,
    }),
  );
  const files = { "config.json": configFile(routes, pages) };
  return {
    files,
    unsupported: [],
    notes: [...supported.notes, ...leftOut, ...checkRoutes(routes.filter((route) => "src" in route))],
  };
}

function checkRoutes(routes: VercelRoute[]): Note[] {
  const urls = routes.flatMap(({ src, dest = "" }) => [src, dest]);
  const tooMany = checkLimit(TITLE, routes.length, MOST_ROUTES, "routes", "ask Vercel for more, or use --ignore");
  return [
    // This limit is the account's, not the format's.
    ...tooMany.map((note): Note => ({ ...note, severity: "warning" })),
    ...checkLimit(TITLE, longest(urls), MOST_CHARACTERS, "characters in a route", "shorten its URLs"),
  ];
}

/** The command takes no folder: it looks for `.vercel/output` in the project. */
function deployCommand(out: string): string {
  const command = "vercel deploy --prebuilt --prod";
  const project = /^(|.*\/)\.vercel\/output\/?$/s.exec(out)?.[1];
  if (project === undefined) return `${command}  # after a build with --out .vercel/output`;
  return project === "" || project === "./" ? command : `${command} --cwd ${shellWord(project)}`;
}

export const vercel: Target = {
  title: TITLE,
  pageFolder,
  // It serves a folder's index at the folder's URL without the slash too.
  fileForBareUrl: (path) => `${path}/index.html`,
  rules: { supports: () => true, canTest: () => true, hasLanguages: true, mergesQueries: true },
  limits: {
    liftable: [
      { of: "vercel deploy", most: 15_000, unit: "files", remedy: "deploy with --archive=tgz" },
      {
        of: `${TITLE}'s Hobby plan`,
        most: 100,
        unit: "MB",
        remedy: "use a paid plan, or leave some files out with --ignore",
      },
    ],
  },
  emit,
  edge: vercelEdge,
  deployCommand,
};
