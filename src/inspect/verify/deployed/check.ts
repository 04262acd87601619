// Makes every request of a deployed site, and tallies what is kept, changed, lost or leaked.

import type { Build } from "../../../bake/build.ts";
import type { AuditedUrl, Fate } from "../../../bake/deploy/audit/result.ts";
import type { Crawl } from "../../../bake/list/crawl.ts";
import type { BuildOptions } from "../../../bake/options.ts";
import type { Omission } from "../../../bake/result.ts";
import { type Diagnostic, placeOf } from "../../../base/diagnostics.ts";
import { toText } from "../../../syntax/text/bytes.ts";
import type { Content } from "../content.ts";
import { fewAtATime, stoppedAt } from "../remote.ts";
import { Engine } from "./engine.ts";
import { judge } from "./judge.ts";
import { isGivenOut, listWithheldFiles, NO_SUCH_NAME, type WithheldFile } from "./leaks.ts";
import { describeChain } from "./redirect-chain.ts";
import { Requester } from "./requester.ts";
import { listRequests, type SiteRequest } from "./requests.ts";
import type { Server } from "./server.ts";

function noCounts(): Record<Fate, number> {
  return { kept: 0, changed: 0, lost: 0 };
}

export class DeploymentCheck {
  readonly urls: AuditedUrl[] = [];
  readonly leaks: Omission[] = [];
  readonly diagnostics: Diagnostic[] = [];
  readonly counts = noCounts();
  readonly hits = noCounts();
  withheld = 0;
  skipped = 0;
  /** URLs that could not be judged, since a server gave no answer. */
  private readonly unanswered: string[] = [];
  private catchAll: Content | undefined;

  constructor(
    private readonly build: Build,
    private readonly host: Server,
    private readonly old: Server | undefined,
  ) {}

  async run(crawl: Crawl, { steps, onProgress }: Pick<BuildOptions, "steps" | "onProgress">): Promise<void> {
    const { site, settings, traffic } = this.build;
    const requests = listRequests(site, crawl, settings.origin, traffic?.urls ?? []);
    const files = listWithheldFiles(site, crawl);
    using engine = new Engine(site, crawl, settings, steps);
    const requester = new Requester(engine, settings.origin, this.host, this.old);
    this.catchAll = (await requester.visit(`/${NO_SUCH_NAME}`, 0)).reply?.content;
    const tasks = [
      ...files.map((file) => () => this.lookFor(file, crawl, requester)),
      ...requests.map((request) => () => this.compare(request, requester)),
    ];
    const findDown = (): Server | undefined => [this.host, this.old].find((server) => server?.isDown);
    let done = 0;
    await fewAtATime(
      tasks,
      () => findDown() !== undefined,
      (task) => task().then(() => onProgress?.(++done, tasks.length)),
    );

    const down = findDown();
    const { unanswered } = this;
    if (down) this.diagnostics.push(stoppedAt(down.origin));
    else if (unanswered.length > 0)
      this.report(
        "error",
        `${unanswered.length} of the URLs could not be checked, such as ${unanswered[0]}`,
        "try again, or raise --timeout",
      );
    if (requester.redirectedToOwnName > 0)
      this.report(
        "warning",
        `the old server redirects ${requester.redirectedToOwnName} of the URLs to the site's own name, so the engine answered for it`,
        "give --against the site's own scheme and host name",
      );
  }

  private report(severity: Diagnostic["severity"], message: string, hint: string): void {
    this.diagnostics.push({ severity, message, hint, includedFrom: [], count: 1 });
  }

  private async lookFor(withheld: WithheldFile, crawl: Crawl, requester: Requester): Promise<void> {
    const { site } = this.build;
    const { url, file, reason } = withheld;
    const isOut = await isGivenOut(site, crawl, withheld, (next, bytes) => requester.visit(next, bytes));
    if (isOut === undefined) this.unanswered.push(`${url} on the host`);
    else this.withheld++;
    if (isOut) this.leaks.push({ file: toText(site.disk.short(file)), url, reason: toText(reason) });
  }

  private async compare(request: SiteRequest, requester: Requester): Promise<void> {
    const { url, headers, logged, isSynthetic } = request;
    const chains = await requester.run(request);
    if (!chains) return void this.skipped++;
    const { before, after, first } = chains;
    if (before.reply?.status === 0) return void this.unanswered.push(`${url} on the old server`);
    const finding = judge({ ...chains, url, isSynthetic, base: this.host.base, catchAll: this.catchAll });
    this.counts[finding?.fate ?? "kept"]++;
    this.hits[finding?.fate ?? "kept"] += logged?.weight ?? 0;
    if (!finding) return;
    const at = first.at ?? request.at;
    this.urls.push({
      url: toText(url),
      headers,
      ...finding,
      before: describeChain(before),
      after: describeChain(after),
      hits: logged?.hits,
      ...(at && placeOf(at, this.build.site.disk)),
    });
  }
}
