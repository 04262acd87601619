// Pages that belong to a URL and not to a file: what a script printed, or a handler made from nothing.

import { Reads } from "../../../base/reads.ts";
import { declared } from "../../../config/declarations.ts";
import { resolveStep } from "../../../conveyor/resolve.ts";
import { pageKey } from "../../../edge/published.ts";
import type { View } from "../../../edge/snapshot.ts";
import { folderAt } from "../../../engine/folders.ts";
import { GENERATED } from "../../../engine/generated.ts";
import { settle } from "../../../engine/pending.ts";
import type { Site } from "../../../engine/site.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { InputError } from "../../../syntax/error.ts";
import { type Bytes, lower } from "../../../syntax/text/bytes.ts";
import type { Page } from "../../page.ts";
import { headersOf } from "../../result.ts";
import type { UrlResolver } from "../resolver.ts";
import type { AssetStore } from "./asset-store.ts";
import { describePage, ranCode } from "./built-pages.ts";
import type { SiteFiles } from "./files.ts";

export async function describeUrlPages(
  resolver: UrlResolver,
  pages: Page[],
  files: SiteFiles,
  store: AssetStore,
): Promise<View["pages"]> {
  const described = new Map<Bytes, View["pages"][number][1]>();
  for (const page of pages) {
    const { source, output, summary, digest } = page;
    if (output === undefined || summary.status !== 200) continue;
    const facts = source === undefined ? undefined : files.facts.get(source);
    if (
      facts?.open?.content ||
      facts?.open?.text !== undefined ||
      facts?.open?.twin ||
      facts?.open?.page?.hasIncludes ||
      (facts?.page?.digest === digest && facts?.open?.page)
    )
      continue;
    const target = page.asked.includes("?") ? page.asked : page.url;
    const look = await resolver.ask(target);
    // The function makes a listing for itself.
    if (source === undefined && !look.req.plan && !ranCode(summary)) continue;
    const headers = headersOf(page);
    const built = describePage({ headers, facts: summary.facts }, look);
    const varies = summary.facts.some(
      (fact) => /^(?:query|header:|client|clock)/.test(fact) && !look.visit.facts.has(fact),
    );
    described.set(pageKey(target), {
      ...built,
      type: headers.get("Content-Type"),
      asset: await store.holding(page),
      varies: varies || undefined,
      source,
      generatedFrom: look.req.notes.get(GENERATED),
    });
  }
  return [...described].sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Without a fallback, a page that a virtual handler has not built is as good as missing. */
export async function findServerHandlers(site: Site, hasFallback: boolean): Promise<Bytes[]> {
  const { declarations, folders } = surveyOf(site);
  const names = new Set(["server-status", "server-info"]);
  for (const { name, folder = "" } of declared(declarations, "handler")) {
    const { settings } = folders.get(folder) ?? folderAt(site, `${site.root}/`);
    try {
      const step = await settle(() => resolveStep(site, new Reads(site.disk), settings, name));
      if (step?.virtual && (hasFallback || step.isStock)) names.add(lower(name));
    } catch (error) {
      // The handler's own pages have reported that.
      if (!(error instanceof InputError)) throw error;
    }
  }
  return [...names].sort();
}
