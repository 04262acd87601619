// The engine's side of what a handler asks for: `page.include`, `page.pages` and `page.site`.
import { Memo } from "../../base/memo.ts";
import { PlacedError } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { explainFailure } from "../../engine/failures.ts";
import { settle } from "../../engine/pending.ts";
import { ServerRequest } from "../../engine/request.ts";
import { runIncluded } from "../../engine/run.ts";
import type { Site } from "../../engine/site.ts";
import { lookUpUrl } from "../../engine/subrequests.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { Visit } from "../../engine/visit.ts";
import { anonymousQuestion, LOCAL_ORIGIN } from "../../engine/visitor.ts";
import { InputError } from "../../syntax/error.ts";
import { oncePer } from "../../syntax/once.ts";
import { fromText, toText } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { whileAwaited } from "../scheduling.ts";
import type { ListedPage } from "../steps/find-pages.ts";
import { listPages } from "../steps/page-list.ts";
import { readPageText } from "../steps/page-text.ts";
import { siteData } from "../steps/site-data.ts";
import type { Ask, SentData, Services } from "./messages.ts";

export function servicesFor(req: ServerRequest): Services {
  const ask: Ask = (query) =>
    whileAwaited(req, () =>
      "url" in query ? include(req, query.url) : pagesAsJson(req, query.pattern, query.withText),
    );
  // The page depends on the data only once its handler has used it.
  return { ask, siteData: dataForHandlers(req.site, new Reads(req.site.disk)) };
}

/** `routes` belongs to no request, so it sees what a build's visitor does, from the root. */
export function servicesForRoutes(site: Site): Services {
  const question = anonymousQuestion(site.setup.origin ?? site.config.origin ?? LOCAL_ORIGIN, "/");
  const visit = new Visit(site, question, { live: false, mayRun: () => false, errorDocuments: false });
  return servicesFor(Object.assign(new ServerRequest(visit, "/"), { filename: `${site.root}/` }));
}

async function include(req: ServerRequest, url: string): Promise<string> {
  req.visit.countInclude();
  const sub = await settle(() => lookUpUrl(req, fromText(url), "include"));
  const result = sub.status === 200 ? await runIncluded(sub) : { req: sub, failure: sub.status, content: "" };
  if (result.failure)
    throw new Error(`cannot include "${url}": ${toText(explainFailure(result.req, result.failure).why)}`);
  return decodeText(result.content, charsetOfPage(result.req, result.content)).text;
}

const jsonOf = oncePer((pages: readonly ListedPage[]): string => JSON.stringify(pages));

async function pagesAsJson(req: ServerRequest, pattern: string, withText: boolean): Promise<string> {
  const pages = await settle(() => listPages(req, pattern));
  if (!withText) return jsonOf(pages);
  const full: ListedPage[] = [];
  for (const page of pages) {
    const { content, excerpt } = await readPageText(req, page);
    full.push({ content, excerpt, ...page });
  }
  return JSON.stringify(full);
}

function gatherData(reads: Reads): string | undefined {
  const sent: SentData = { values: {}, mistakes: {} };
  const describe = (error: unknown): string => {
    if (!(error instanceof InputError)) throw error;
    const at = error instanceof PlacedError ? error.at : undefined;
    return toText(at ? `${reads.disk.short(at.file)}:${at.line ?? 1}: ${error.message}` : error.message);
  };
  try {
    const data = siteData(reads);
    if (!data) return undefined;
    for (const key of Object.keys(data)) {
      try {
        sent.values[key] = JSON.parse(JSON.stringify(data[key] ?? null));
      } catch (error) {
        sent.mistakes[key] = error instanceof TypeError ? `the data "${key}" holds itself` : describe(error);
      }
    }
  } catch (error) {
    sent.mistake = describe(error);
  }
  return JSON.stringify(sent);
}

const knownData = (): Memo<string | undefined> => new Memo();

/** The `SentData` as JSON. `user` comes to depend on all the data files. */
export function dataForHandlers(site: Site, user: Reads): string | undefined {
  return site.keep(knownData).get(user, "", gatherData);
}
