// Routes that choose a page by Accept-Language, for the hosts that can test that header.
import { compare } from "../../../base/diagnostics.ts";
import { Reads } from "../../../base/reads.ts";
import { declared } from "../../../config/declarations.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { isSafeLocation } from "../../../hosts/shared/redirect-page.ts";
import { isSameOutcome } from "../../../hosts/shared/urls.ts";
import type { Route } from "../../../hosts/target.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { headerOf, isRedirect } from "../../page.ts";
import type { UrlResolver } from "../resolver.ts";

const LANGUAGE_TAG = /^[a-z]{2,3}(?:-[a-z\d]{2,8})?$/;

/** The languages that the site's pages and type maps are in, and those that its conditional rules seem to lead to. */
function languagesOf({ crawl, site }: UrlResolver, typeMaps: Bytes[]): string[] {
  const stated = crawl.pages.flatMap((page) => headerOf(page, "Content-Language")?.split(/[\s,]+/) ?? []);
  const named = declared(surveyOf(site).declarations, "rule").flatMap(({ conditional, target = "" }) =>
    conditional ? (target.match(/(?<![a-z\d-])[a-z]{2}(?:-[a-z]{2})?(?![a-z\d-])/gi) ?? []) : [],
  );
  const folders = crawl.pages.flatMap(({ kind, url }) =>
    kind === "folder" && /^\/..(?:-..)?\/$/.test(url) ? url.slice(1, -1) : [],
  );
  const reads = new Reads(site.disk);
  const maps = typeMaps.map((file) => reads.read(file));
  const mapped = maps.flatMap(
    (map) =>
      map
        .match(/(?<=^content-language:).*/gim)
        ?.join()
        .split(/[\s,]+/) ?? [],
  );
  const tags = new Set([...stated, ...mapped, ...named, ...folders].map((tag) => tag.toLowerCase()));
  // "pt-br" comes before "pt", which matches it too.
  return [...tags].filter((tag) => LANGUAGE_TAG.test(tag)).sort((a, b) => b.length - a.length || compare(a, b));
}

/** For each URL whose answer goes by Accept-Language, a route for each language that gets another. */
export async function listLanguageRoutes(resolver: UrlResolver): Promise<Route[]> {
  const pages = [...resolver.crawl.byUrl.values()].filter(
    (page) => page.summary.facts.includes("header:accept-language") && (page.output !== undefined || isRedirect(page)),
  );
  const typeMaps = new Set<Bytes>();
  for (const { url } of pages) {
    const { req } = await resolver.ask(url);
    if (req.handler === "type-map" && req.isFile) typeMaps.add(req.filename);
  }
  const languages = pages.length > 0 ? languagesOf(resolver, [...typeMaps]) : [];
  const routes: Route[] = [];
  for (const page of pages) {
    const usual = resolver.outcomeOf(await resolver.ask(page.url, "*"));
    for (const language of languages) {
      const outcome = resolver.outcomeOf(await resolver.ask(page.url, language));
      if (outcome.to !== undefined && isSafeLocation(outcome.to) && !isSameOutcome(outcome, usual))
        routes.push({ from: resolver.hosted(page.url), ...outcome, language });
    }
  }
  return routes;
}
