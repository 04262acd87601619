// Adds redirects and pages for the logged URLs that no pattern covers, as far as the host's limits allow.
import { LimitError } from "../../../base/limits.ts";
import type { Problem } from "../../../base/problem.ts";
import { withCommas } from "../../../syntax/text/thousands.ts";
import type { RuleFileDeployment } from "../../deploy/rule-files/index.ts";
import type { Page } from "../../page.ts";
import type { CodelessSite } from "./codeless-site.ts";
import { dryAsker, type LoggedUrl } from "./index.ts";
import { UrlChooser } from "./known-urls.ts";

/** Finds by binary search how many of the pages fit within the host's limits, and leaves those in the crawl. */
async function keepWhatFits(deployment: RuleFileDeployment, pages: Page[]): Promise<number> {
  const { crawl } = deployment.resolver;
  const without = await deployment.countPassedLimits();
  let [fitting, tooMany] = [0, pages.length + 1];
  for (let count = pages.length; count > fitting; count = (fitting + tooMany) >> 1) {
    crawl.setLogged(pages.slice(0, count));
    if ((await deployment.countPassedLimits()) > without) tooMany = count;
    else fitting = count;
  }
  crawl.setLogged(pages.slice(0, fitting));
  return fitting;
}

/** What is left out is a notice, since strangers' requests must not fail a --strict build. */
export async function addLoggedUrls(
  deployment: RuleFileDeployment,
  logged: LoggedUrl[],
  codeless: CodelessSite,
): Promise<Problem[]> {
  const { site, crawl, origin } = deployment.resolver;
  const limit = site.limits["discovered-urls"];
  const { urls, isCut } = await new UrlChooser(deployment, dryAsker(site, origin), codeless).choose(logged, limit);
  const pages = urls.length > 0 ? await crawl.renderLogged(urls) : [];
  const kept = pages.length > 0 ? await keepWhatFits(deployment, pages) : 0;
  const message = `only the ${withCommas(kept)} most asked of the logged URLs that need a rule or a page get one`;
  if (kept < pages.length) {
    const hint = "add --edge, which needs no rule for each URL";
    return [{ severity: "notice", topic: "url", message: `${message}, since the host takes no more`, hint }];
  }
  const cut = new LimitError(message, "discovered-urls", limit);
  return isCut ? [{ severity: "notice", topic: "url", message: cut.message, hint: cut.hint }] : [];
}
