// Verifies a deploy: asks the new host, and compares its answers with the old server's or the engine's.

import { Build } from "../../../bake/build.ts";
import type { Audit, AuditedUrl, Fate } from "../../../bake/deploy/audit/result.ts";
import type { Crawl } from "../../../bake/list/crawl.ts";
import { asTrial, type BuildOptions, baseOption } from "../../../bake/options.ts";
import type { Omission } from "../../../bake/result.ts";
import { compare, type Diagnostic, placeOf } from "../../../base/diagnostics.ts";
import { isError, UsageError } from "../../../base/problem.ts";
import { formatOrigin, type Origin } from "../../../syntax/http/url.ts";
import { toText } from "../../../syntax/text/bytes.ts";
import { reporterFor } from "../../report/index.ts";
import type { Content } from "../content.ts";
import type { VerifyOptions } from "../index.ts";
import { fewAtATime, serverOf, stoppedAt } from "../remote.ts";
import { Engine } from "./engine.ts";
import { judge } from "./judge.ts";
import { isGivenOut, listWithheldFiles, NO_SUCH_NAME, type WithheldFile } from "./leaks.ts";
import { describeChain } from "./redirect-chain.ts";
import { Requester } from "./requester.ts";
import { listRequests, type SiteRequest } from "./requests.ts";
import { Server } from "./server.ts";

export interface DeployedOptions
  extends Omit<VerifyOptions, "against">,
    Pick<BuildOptions, "base" | "target" | "edge" | "mtime"> {
  /** The new host, such as https://example.pages.dev. A path in it is the base. */
  deployed: string;
  /** The old server. Without it, the engine says what the answers should be. */
  against?: string | undefined;
  /** How many seconds a server may stay silent. 30 by default. */
  timeout?: number | undefined;
}

export interface DeployedResult {
  /** Every request was made, nothing is lost, and no withheld file is given out. */
  ok: boolean;
  deployed: string;
  against: string | undefined;
  audit: Audit;
  /** The withheld files that the host gave out. */
  leaks: Omission[];
  counts: {
    /** Requests that were compared, and withheld files that were looked for. */
    urls: number;
    withheld: number;
    /** Scripts and ignored URLs, which no server was asked for. */
    skipped: number;
    /** Hits of the logs that are not in `audit`: on those URLs, and on any past the limit discovered-urls. */
    skippedHits: number;
  };
  /** The site's own errors, and what got in the way of the comparison. */
  diagnostics: Diagnostic[];
}

const DEFAULT_SECONDS = 30;
const MOST_SECONDS = 3600;

function hostOf({ deployed, base }: DeployedOptions): { origin: Origin; base: string } {
  const [, address = deployed, path = "/"] = /^(https?:\/\/[^/?#]+)(\/[^?#]*)$/i.exec(deployed) ?? [];
  const [own, given] = [baseOption({ base: path }), baseOption({ base: base ?? path })];
  if (own !== "/" && own !== given) throw new UsageError(`--deployed has the path ${own}, but --base is ${given}`);
  return { origin: serverOf(address, "--deployed"), base: given };
}

function noCounts(): Record<Fate, number> {
  return { kept: 0, changed: 0, lost: 0 };
}

class DeploymentCheck {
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

  async run(crawl: Crawl, { steps, onProgress }: DeployedOptions): Promise<void> {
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

export async function verifyDeployed(options: DeployedOptions): Promise<DeployedResult> {
  const { against, timeout = DEFAULT_SECONDS } = options;
  if (!(timeout > 0 && timeout <= MOST_SECONDS))
    throw new UsageError(`--timeout takes a number of seconds above 0, up to ${MOST_SECONDS}`);
  const { origin, base } = hostOf(options);
  const old = against === undefined ? undefined : new Server(serverOf(against, "--against"), "/", timeout);
  const build = new Build(asTrial({ ...options, base, onProgress: undefined, keepGoing: true }));
  const reporter = reporterFor(options.report, build.site);
  const built = await build.run();
  const check = new DeploymentCheck(build, new Server(origin, base, timeout), old);
  if (build.crawl) await check.run(build.crawl, options);

  const { counts, hits, urls, leaks, withheld, skipped } = check;
  const { traffic } = build;
  const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);
  const keyOf = ({ url, headers }: AuditedUrl): string => `${url} ${JSON.stringify(headers) ?? ""}`;
  const result: DeployedResult = {
    ok: built.ok && counts.lost === 0 && leaks.length === 0 && !check.diagnostics.some(isError),
    deployed: formatOrigin(origin) + base.slice(0, -1),
    against: old && formatOrigin(old.origin),
    audit: {
      counts,
      urls: urls.sort((a, b) => (b.hits ?? 0) - (a.hits ?? 0) || compare(keyOf(a), keyOf(b))),
      traffic: traffic && { lines: traffic.lines, skipped: traffic.skipped, hits },
    },
    leaks: leaks.sort((a, b) => compare(a.url ?? "", b.url ?? "")),
    counts: {
      urls: sum(Object.values(counts)),
      withheld,
      skipped,
      skippedHits: sum(traffic?.urls.map(({ weight }) => weight) ?? []) - sum(Object.values(hits)),
    },
    diagnostics: [...built.diagnostics.filter(isError), ...check.diagnostics],
  };
  reporter?.verify(result);
  return result;
}
