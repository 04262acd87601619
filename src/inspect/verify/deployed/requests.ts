// What a deployed site is asked for: the logs' URLs, the build's, and those made from each rule.

import { keyOfProbe, type Probe, probesOf } from "../../../bake/deploy/audit/probes.ts";
import type { Crawl } from "../../../bake/list/crawl.ts";
import type { LoggedUrl } from "../../../bake/list/traffic/index.ts";
import type { Site } from "../../../engine/site.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { readRules } from "../../../hosts/rules/rules.ts";
import type { Origin } from "../../../syntax/http/url.ts";
import { isBuilt } from "../remote.ts";

export interface SiteRequest extends Probe {
  /** Only a rule's pattern suggests it. */
  isSynthetic: boolean;
  logged?: LoggedUrl;
}

/** A host reads these, and does not give them out. */
const HOST_FILES = /^\/(?:_redirects|_headers|_routes\.json|_worker\.js|netlify\.toml|vercel\.json|CNAME)$/;

/** The most asked first. */
export function listRequests(site: Site, crawl: Crawl, origin: Origin, logged: LoggedUrl[]): SiteRequest[] {
  const requests = new Map<string, SiteRequest>();
  const add = (request: SiteRequest): void => {
    const key = keyOfProbe(request);
    if (!HOST_FILES.test(request.url)) requests.set(key, { ...request, ...requests.get(key) });
  };
  for (const one of logged.slice(0, site.limits["discovered-urls"]))
    add({ url: one.url, isSynthetic: false, logged: one });
  for (const page of crawl.byUrl.values())
    if (page.kind !== "logged" && isBuilt(page)) add({ url: page.url, isSynthetic: false });
  for (const probe of probesOf(readRules(site, surveyOf(site), origin))) add({ ...probe, isSynthetic: true });
  return [...requests.values()];
}
