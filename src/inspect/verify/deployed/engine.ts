// What the engine says of a request: the answer to expect, and whether a real server may be asked for it at all.

import { type Probe, questionOf } from "../../../bake/deploy/audit/probes.ts";
import { canonical } from "../../../bake/links/resolve.ts";
import type { Crawl } from "../../../bake/list/crawl.ts";
import type { RenderSettings } from "../../../bake/render/renderer.ts";
import { extensionOf, nameOf } from "../../../base/paths.ts";
import type { Position } from "../../../base/problem.ts";
import type { Answer } from "../../../engine/answer.ts";
import type { LocalSite } from "../../../engine/local-site.ts";
import type { Site } from "../../../engine/site.ts";
import type { Fact, Policy } from "../../../engine/visit.ts";
import { answerAtHome, DRY, isSameTarget } from "../../../engine/visitor.ts";
import { describe } from "../../../modules/mime/describe.ts";
import { openSite, type SiteOptions } from "../../../modules/open.ts";
import { openWithoutCode } from "../../../modules/open-without-code.ts";
import { isScriptName } from "../../../modules/secrets/content.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { summarizeAnswer } from "../content.ts";
import type { Reply } from "./server.ts";

export interface Expectation extends Reply {
  /** Asking for it could run a script. */
  isScript: boolean;
  isWithheld: boolean;
  /** Its name is that of a document, an image or the like. */
  isFileName: boolean;
  /** Its body may differ from one request to the next. */
  varies: boolean;
  at: Position | undefined;
}

const VARYING: Fact[] = ["clock", "random", "script", "handler", "client", "host", "header:*"];

export class Engine {
  private readonly site: LocalSite;
  private readonly codeless: LocalSite;

  constructor(
    { setup }: LocalSite,
    private readonly crawl: Crawl,
    private readonly settings: RenderSettings,
    steps: SiteOptions["steps"],
  ) {
    this.site = openSite(setup, steps);
    this.codeless = openWithoutCode(setup, steps);
  }

  [Symbol.dispose](): void {
    this.site.close();
    this.codeless.close();
  }

  /** Code runs only for a request that the build has made too, and so never for what a log or a pattern suggests. */
  async expect(probe: Probe): Promise<Expectation> {
    const page = this.crawl.byUrl.get(canonical(probe.url) ?? "");
    const isBuilt = page?.output !== undefined && !probe.url.includes("?") && !probe.headers;
    const site = isBuilt ? this.site : this.codeless;
    const mayRun = (): boolean => isBuilt && page.summary.facts.includes("script");
    const answer = await this.ask(site, probe, { ...DRY, isDry: false, mayRun });
    const { status, headers, req, visit } = answer;
    const names = unescapePercent(splitTarget(probe.url).path).split("/");
    // A script that is missing or guarded here may be there, and open, on a server. A copy such as a.php.bak is none.
    const namesScript = names.some((name) => isScriptName(req.settings, `name${extensionOf(name)}`));
    const isPage = status >= 200 && status < 300;
    return {
      status,
      location: headers.get("Location"),
      type: headers.get("Content-Type"),
      content: isPage ? await summarizeAnswer(answer) : undefined,
      isScript: visit.dynamic !== undefined || status >= 500 || (status >= 400 && status !== 410 && namesScript),
      isWithheld: visit.withheld !== undefined,
      isFileName: describe(req.settings, nameOf(req.uri)).type !== undefined,
      varies: isPage && (await this.varies(site, probe, answer)),
      at: req.decidedAt,
    };
  }

  isIgnored(url: Bytes): boolean {
    return this.crawl.isIgnored(splitTarget(url).path);
  }

  private ask(site: Site, probe: Probe, policy: Policy): Promise<Answer> {
    const { origin, isOriginFixed } = this.settings;
    return answerAtHome(
      site,
      questionOf(origin, probe),
      policy,
      (to, target, asked) => isSameTarget(target, asked) && (to.host === origin.host || !isOriginFixed),
    );
  }

  /** What only rules read, such as a ban list, leaves the body as it is. */
  private async varies(site: Site, probe: Probe, { visit }: Answer): Promise<boolean> {
    const read = VARYING.filter((fact) => visit.facts.has(fact));
    if (read.length === 0) return false;
    const byRules = (await this.ask(site, probe, DRY)).visit.facts;
    return read.some((fact) => !byRules.has(fact));
  }
}
