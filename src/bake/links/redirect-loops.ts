import type { Problem } from "../../base/problem.ts";
import { answer } from "../../engine/answer.ts";
import type { Site } from "../../engine/site.ts";
import { anonymousQuestion, DRY } from "../../engine/visitor.ts";
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import { type Origin, parseOrigin, targetOf } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { pagesWhere } from "../groups.ts";
import type { Crawl } from "../list/crawl.ts";
import { isRedirect } from "../page.ts";
import { destinationOf } from "./resolve.ts";

/** Browsers give up after about this many. */
const MOST_HOPS = 20;

/** Redirects to a redirect. Only these can be part of a loop. */
export function suspectedLoops({ groups, byUrl }: Crawl, origin: Origin): Bytes[] {
  return pagesWhere(groups, ({ status }) => isRedirectStatus(status)).flatMap((page) => {
    const next = isRedirect(page) ? byUrl.get(destinationOf(page, origin) ?? "") : undefined;
    return next && isRedirect(next) ? page.url : [];
  });
}

export async function findRedirectLoops(site: Site, origin: Origin, urls: Bytes[]): Promise<Problem[]> {
  const problems: Problem[] = [];
  const reported = new Set<unknown>();
  for (const url of urls) {
    const trail = [url];
    const rules: Problem["at"][] = [];
    for (let at: Origin | undefined = origin; at?.host === origin.host && trail.length <= MOST_HOPS; ) {
      const { status, headers, req } = await answer(site, anonymousQuestion(at, trail.at(-1) as Bytes), DRY);
      const location: Bytes | undefined = isRedirectStatus(status) ? headers.get("Location") : undefined;
      if (location === undefined) break;
      if (!location.startsWith("/")) at = parseOrigin(location);
      trail.push(targetOf(location).replace(/#.*/s, ""));
      if (req.decidedAt) rules.push(req.decidedAt);
    }
    const looping = rules.slice(-MOST_HOPS / 2);
    if (trail.length <= MOST_HOPS || looping.some((rule) => reported.has(rule))) continue;
    for (const rule of looping) reported.add(rule);
    const message = `a redirect loop: ${trail.slice(0, 4).join(" -> ")} -> ...`;
    problems.push({ severity: "warning", topic: "url", message, at: looping[0], isMistake: true });
  }
  return problems;
}
