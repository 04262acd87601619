// The routes for the URLs that the crawl knows.
import { compare } from "../../base/diagnostics.ts";
import { declared } from "../../config/declarations.ts";
import { surveyOf } from "../../engine/survey.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { type Note, noteOn, type Route } from "../../targets/hosting.ts";
import { isSafeLocation } from "../../targets/redirect-page.ts";
import { isSameOutcome } from "../../targets/urls.ts";
import { destinationOf } from "../links/resolve.ts";
import { headerOf, isRedirect, type Page } from "../page.ts";
import { pagesWhere, type Run } from "../runs.ts";
import type { Oracle } from "./oracle.ts";

const GONE = [410, 451];

export interface Listed {
  routes: Route[];
  notes: Note[];
}

/** A route for each redirect, and for each page that is gone. */
export async function listRoutes(oracle: Oracle, runs: Run[]): Promise<Listed> {
  const { crawl, origin } = oracle;
  const routes: Route[] = [];
  const [unsafe, toWithheld]: [Bytes[], Bytes[]] = [[], []];
  for (const page of pagesWhere(runs, ({ status, withheld, dynamic }) => status !== 200 && !withheld && !dynamic)) {
    const { status } = page.outline;
    if (!(isRedirect(page) || GONE.includes(status))) continue;
    if (crawl.byUrl.get(page.url) !== page || (page.source && (await oracle.isWithheld(page.url, page.source))))
      continue;
    const from = oracle.hosted(page.url);
    const to = isRedirect(page) ? oracle.destination(headerOf(page, "Location") as Bytes, page.url) : undefined;
    const next = crawl.byUrl.get(destinationOf(page, origin) ?? "");
    // Every host adds a folder's slash by itself, and a redirect to itself is for the scheme or the query.
    if (to === from || (to === `${from}/` && (next?.kind === "folder" || next?.output !== undefined))) continue;
    if (to !== undefined && !isSafeLocation(to)) unsafe.push(from);
    else if (next?.outline.withheld && (await isThere(oracle, next))) toWithheld.push(from);
    else routes.push({ from, status, to });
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
      ...left(toWithheld, "a redirect to a withheld page is left out", "publish the page, or remove the rule"),
    ],
  };
}

async function isThere(oracle: Oracle, { url }: Page): Promise<boolean> {
  return (await oracle.ask(url)).req.exists;
}

const LANGUAGE_TAG = /^[a-z]{2,3}(?:-[a-z\d]{2,8})?$/;

/** The languages that the site's pages are in, and those that its conditional rules seem to lead to. */
function languagesOf({ crawl, site }: Oracle): string[] {
  const stated = crawl.pages.flatMap((page) => headerOf(page, "Content-Language")?.split(/[\s,]+/) ?? []);
  const named = declared(surveyOf(site).declarations, "rule").flatMap(({ conditional, target = "" }) =>
    conditional ? (target.match(/(?<![a-z\d-])[a-z]{2}(?:-[a-z]{2})?(?![a-z\d-])/gi) ?? []) : [],
  );
  const folders = crawl.pages.flatMap(({ kind, url }) =>
    kind === "folder" && /^\/..(?:-..)?\/$/.test(url) ? url.slice(1, -1) : [],
  );
  const tags = new Set([...stated, ...named, ...folders].map((tag) => tag.toLowerCase()));
  // "pt-br" comes before "pt", which matches it too.
  return [...tags].filter((tag) => LANGUAGE_TAG.test(tag)).sort((a, b) => b.length - a.length || compare(a, b));
}

/** For each URL whose answer goes by Accept-Language, a route for each language that gets another. */
export async function listLanguageRoutes(oracle: Oracle): Promise<Route[]> {
  const pages = [...oracle.crawl.byUrl.values()].filter(
    (page) => page.outline.facts.includes("header:accept-language") && (page.output !== undefined || isRedirect(page)),
  );
  const languages = pages.length > 0 ? languagesOf(oracle) : [];
  const routes: Route[] = [];
  for (const page of pages) {
    const usual = oracle.outcomeOf(await oracle.ask(page.url, "*"));
    for (const language of languages) {
      const outcome = oracle.outcomeOf(await oracle.ask(page.url, language));
      if (outcome.to !== undefined && isSafeLocation(outcome.to) && !isSameOutcome(outcome, usual))
        routes.push({ from: oracle.hosted(page.url), ...outcome, language });
    }
  }
  return routes;
}
