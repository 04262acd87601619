// Builds a page for each query that a link gives to a script of --prerender, such as index.php?page=about.

import { LimitError } from "../../../base/limits.ts";
import type { Problem } from "../../../base/problem.ts";
import { pageKey } from "../../../edge/published.ts";
import { isScript } from "../../../modules/scripts/handlers.ts";
import { percent } from "../../../syntax/http/escape.ts";
import { splitTarget, withQuery } from "../../../syntax/http/url.ts";
import { sha256Hex } from "../../../syntax/secrets/hashes.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { linksIn } from "../../links/link-list.ts";
import { baseOf, resolveLink } from "../../links/resolve.ts";
import type { Page } from "../../page.ts";
import { pageFolderOf } from "../../render/output-path.ts";
import type { Renderer } from "../../render/renderer.ts";
import type { UrlResolver } from "../resolver.ts";
import { OWN_FOLDER } from "./asset-store.ts";

export interface QueryPages {
  /** Each has its path as `url`, and its path and query as `asked`. */
  pages: Page[];
  problems: Problem[];
}

function targetsOf(page: Page, { origin }: UrlResolver): Bytes[] {
  const from = baseOf(page, origin);
  return [...new Set(page.links.flatMap(linksIn))].flatMap((link) => {
    const path = from === undefined ? undefined : resolveLink(link, from);
    return path === undefined ? [] : withQuery(path, splitTarget(link).query?.replace(/[^!-~]/g, percent) || undefined);
  });
}

export async function buildQueries(resolver: UrlResolver, renderer: Renderer): Promise<QueryPages> {
  const { crawl, site } = resolver;
  const found: QueryPages = { pages: [], problems: [] };
  if (renderer.settings.prerender.length === 0) return found;
  const limit = site.limits["discovered-urls"];
  const seen = new Set<Bytes>();
  const waiting = [...crawl.pages, ...crawl.errorPages.map(({ page }) => page)];
  for (const page of waiting) {
    const targets = targetsOf(page, resolver);
    if (page.asked.includes("?")) {
      const known = crawl.pages.length;
      await crawl.extend(targets);
      waiting.push(...crawl.pages.slice(known));
    }
    for (const target of targets) {
      if (!target.includes("?") || seen.size === seen.add(pageKey(target)).size) continue;
      const { req, status } = await resolver.ask(target);
      if (status !== 200 || !isScript(req) || !renderer.policy.mayRun(req) || crawl.isIgnored(splitTarget(target).path))
        continue;
      if (found.pages.length === limit) {
        const { message, hint } = new LimitError("not every query that links name is built", "discovered-urls", limit);
        return { ...found, problems: [{ severity: "warning", message, hint }] };
      }
      const built = await buildQuery(renderer, target);
      found.pages.push(built);
      waiting.push(built);
    }
  }
  return found;
}

async function buildQuery(renderer: Renderer, target: Bytes): Promise<Page> {
  const answer = await renderer.ask(target);
  const output = `${pageFolderOf(renderer.settings)}${OWN_FOLDER}${sha256Hex(pageKey(target)).slice(0, 24)}.bin`;
  const isPage = answer.status === 200 && !answer.visit.dynamic;
  const page = await renderer.recorder.record(
    { url: target, kind: "link" },
    splitTarget(target).path,
    answer,
    isPage ? output : undefined,
  );
  await renderer.stage.written();
  return page;
}
