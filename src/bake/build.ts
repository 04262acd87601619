// The stages of a build, in order: list, render, deploy rules, check, write.

import { isError, type Problem, strictly } from "../base/problem.ts";
import type { LocalSite } from "../engine/local-site.ts";
import { surveyOf } from "../engine/survey.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { auditEdge } from "./deploy/audit/index.ts";
import type { Audit } from "./deploy/audit/result.ts";
import type { Deployment, Hosted } from "./deploy/deployment.ts";
import { EdgeDeployment } from "./deploy/edge/index.ts";
import { UrlResolver } from "./deploy/resolver.ts";
import { RuleFileDeployment } from "./deploy/rule-files/index.ts";
import { checkAnchors } from "./links/anchor-check.ts";
import { checkLinks } from "./links/link-check.ts";
import { findRedirectLoops, suspectedLoops } from "./links/redirect-loops.ts";
import { Crawl } from "./list/crawl.ts";
import { settleOrigin } from "./list/origin.ts";
import { CodelessSite } from "./list/traffic/codeless-site.ts";
import { addLoggedUrls } from "./list/traffic/expand.ts";
import { dryAsker, type LoggedTraffic, readLogs, trafficOf, warnOfUnreadable } from "./list/traffic/index.ts";
import { openForBuild } from "./open.ts";
import { type BuildOptions, type EdgeSettings, edgeOption, threadsOption } from "./options.ts";
import type { Page } from "./page.ts";
import { noteGeneratorFiles } from "./privacy/generator-files.ts";
import { checkSkippedGuards } from "./privacy/skipped-guards/index.ts";
import { warnOfStrayFiles } from "./privacy/stray-files.ts";
import { pageFolderOf } from "./render/output-path.ts";
import { problemsOfPages } from "./render/problems.ts";
import { Renderer, type RenderSettings } from "./render/renderer.ts";
import { WorkerPool } from "./render/worker-pool.ts";
import { type BuildResult, resultOf } from "./result.ts";
import type { Claims } from "./write/claims.ts";
import type { Changes } from "./write/commit.ts";
import { OutputDraft } from "./write/draft.ts";
import { describeLeftovers } from "./write/leftovers.ts";
import { placePages } from "./write/plan.ts";
import { OutputError } from "./write/stage.ts";
import { lockState, type State } from "./write/state.ts";
import { Writer } from "./write/writer.ts";

/** One build from start to finish. What it has found so far stays readable if it stops early. */
export class Build {
  readonly started = Date.now();
  readonly site: LocalSite;
  readonly settings: RenderSettings;
  readonly outputFolder: Bytes;
  readonly edge: EdgeSettings | undefined;
  readonly problems: Problem[] = [];
  private readonly threads: number;

  // The stages fill these in.
  traffic: LoggedTraffic | undefined;
  pool: WorkerPool | undefined;
  crawl: Crawl | undefined;
  displaced = new Set<Page>();
  hosted: Hosted | undefined;
  audit: Audit | undefined;
  changes: Changes | undefined;

  constructor(readonly options: BuildOptions) {
    this.threads = threadsOption(options);
    this.edge = edgeOption(options);
    const { site, settings, outputFolder, problems } = openForBuild(options);
    this.site = site;
    this.settings = settings;
    this.outputFolder = outputFolder;
    this.report(problems);
  }

  async run(): Promise<BuildResult> {
    const { site, options } = this;
    let state: State | undefined;
    this.report(site.config.reader.reads.problems);
    try {
      if (site.isBroken) return resultOf(this);
      if (!options.dryRun) state = await lockState(this.outputFolder, () => options.onWait?.());
      await this.runStages(state);
    } catch (error) {
      if (!(error instanceof OutputError)) throw error;
      this.problems.push({ severity: "error", message: error.message, hint: error.hint });
    } finally {
      await this.pool?.close();
      site.close();
      state?.release();
    }
    return resultOf(this);
  }

  private async runStages(state: State | undefined): Promise<void> {
    const { site, settings, options } = this;
    await this.list();
    const steps = Object.keys(options.steps ?? {});
    const writer = new Writer(site, settings, { folder: this.outputFolder, state, steps, time: this.started });
    const { crawl, deployment } = await this.render(writer);
    const { claims, hosted } = await this.deployRules(deployment, crawl, writer);
    await this.check(crawl, claims, hosted);
    if (this.hasFailed || hosted.problems.some((problem) => problem.isFatal && isError(problem))) return;
    this.write(writer, crawl, claims);
  }

  /** Lists the tree with its rules, finds the origin that the site wants, and reads the URLs in the access logs. */
  private async list(): Promise<void> {
    const { site, settings, options } = this;
    this.report(surveyOf(site).reads.allProblems());
    const { origin, problems } = await settleOrigin(site, settings);
    settings.origin = origin;
    this.report(problems);
    if (!options.logs?.length) return;
    const logs = await readLogs(options.logs);
    this.report(warnOfUnreadable(logs));
    this.traffic = await trafficOf(logs, dryAsker(site, origin));
  }

  /** Makes a page for each URL of the tree, for each that those lead to, and for each that the host needs. */
  private async render(writer: Writer): Promise<{ crawl: Crawl; deployment: Deployment }> {
    const { site, settings, options, edge } = this;
    // The caller's own steps are called for one page at a time.
    const renderer = new Renderer(site, settings, writer.stage, options.steps && 1);
    this.pool = new WorkerPool(renderer, this.threads, options.onProgress);
    const crawl = new Crawl(this.pool, surveyOf(site), await writer.findReusable(), options.routes ?? []);
    this.crawl = crawl;
    await crawl.run();

    const deployment = edge ? new EdgeDeployment(renderer, crawl, edge) : new RuleFileDeployment(site, crawl, settings);
    await deployment.extendCrawl();
    if (this.traffic && deployment instanceof RuleFileDeployment) {
      using codeless = new CodelessSite(site, settings.origin, options.steps);
      this.report(await addLoggedUrls(deployment, this.traffic.urls, codeless));
    }
    await this.pool.freeMemory();
    return { crawl, deployment };
  }

  /** Gives each page its output path, adds the host's rule files or function, and audits what a visitor will get. */
  private async deployRules(
    deployment: Deployment,
    crawl: Crawl,
    { stage, output }: Writer,
  ): Promise<{ claims: Claims; hosted: Hosted }> {
    const { site, settings, edge, traffic } = this;
    const placement = placePages(site, crawl.pages, crawl.errorPages);
    this.displaced = placement.displaced;
    const hosted = await deployment.addFiles(new OutputDraft(placement, stage, output));
    this.hosted = hosted;
    this.audit = await (hosted.audit?.(traffic) ?? auditEdge(new UrlResolver(site, crawl, settings), edge, traffic));
    this.report(hosted.problems);
    return { claims: placement.claims, hosted };
  }

  /** Reports what went wrong in the pages, then checks links, guards, stray files and redirects. */
  private async check(crawl: Crawl, claims: Claims, hosted: Hosted): Promise<void> {
    const { site, settings } = this;
    const { origin } = settings;
    this.report(problemsOfPages([...crawl.pages, ...crawl.errorPages.map(({ page }) => page)]));
    this.report([...crawl.problems, ...claims.problems]);
    this.report(checkLinks(site, crawl, claims, settings, hosted));
    this.report(await checkAnchors(site, crawl, origin, this.options.dryRun ? undefined : this.outputFolder));
    this.report(await checkSkippedGuards(site, origin, crawl.pages));
    this.report(warnOfStrayFiles(site, crawl, origin));
    this.report(noteGeneratorFiles(site, crawl.pages));
    this.report(await findRedirectLoops(site, origin, suspectedLoops(crawl, origin)));
  }

  /** This is the only stage that touches the output folder. */
  private write(writer: Writer, crawl: Crawl, claims: Claims): void {
    const changes = writer.plan(claims, this.options.clean === true);
    this.report(describeLeftovers(changes.foreign, crawl.pages, pageFolderOf(this.settings)));
    if (this.hasFailed) return;
    writer.commit(changes, crawl.pages, this.pool?.rendered !== 0);
    this.changes = changes;
  }

  private get hasFailed(): boolean {
    return !this.options.keepGoing && this.problems.some(isError);
  }

  private report(problems: Iterable<Problem>): void {
    for (const problem of problems) this.problems.push(this.options.strict ? strictly(problem) : problem);
  }
}
