import { existsSync } from "node:fs";
import { countFaults, toDiagnostics } from "../base/diagnostics.ts";
import { toNative, toNativeText } from "../base/paths.ts";
import { isError, type Problem, strictly, UsageError } from "../base/problem.ts";
import { loadLists } from "../conveyor/steps/page-list.ts";
import type { LocalSite } from "../engine/local-site.ts";
import { surveyOf } from "../engine/survey.ts";
import { LOCAL_ORIGIN } from "../engine/visitor.ts";
import { TARGETS } from "../hosts/index.ts";
import { openSite, setupOf } from "../modules/open.ts";
import { formatOrigin } from "../syntax/http/url.ts";
import { type Bytes, toText } from "../syntax/text/bytes.ts";
import { auditEdge } from "./deploy/audit/index.ts";
import type { Audit } from "./deploy/audit/result.ts";
import type { Hosted } from "./deploy/deployment.ts";
import { EdgeDeployment } from "./deploy/edge/index.ts";
import { UrlResolver } from "./deploy/resolver.ts";
import { RuleFileDeployment } from "./deploy/rule-files/index.ts";
import { checkLinks } from "./links/link-check.ts";
import { findRedirectLoops, suspectedLoops } from "./links/redirect-loops.ts";
import { Crawl } from "./list/crawl.ts";
import { readGitTimes } from "./list/git-times.ts";
import { settleOrigin } from "./list/origin.ts";
import { CodelessSite } from "./list/traffic/codeless-site.ts";
import { addLoggedUrls } from "./list/traffic/expand.ts";
import { dryAsker, type LoggedTraffic, readLogs, trafficOf, warnOfUnreadable } from "./list/traffic/index.ts";
import {
  type BuildOptions,
  baseOption,
  type EdgeSettings,
  edgeOption,
  targetOption,
  threadsOption,
} from "./options.ts";
import type { Page } from "./page.ts";
import { checkSkippedGuards } from "./privacy/skipped-guards/index.ts";
import { warnOfStrayFiles } from "./privacy/stray-files.ts";
import { Crew } from "./render/crew.ts";
import { pageFolderOf } from "./render/output-path.ts";
import { problemsOfPages } from "./render/problems.ts";
import { Renderer, type RenderSettings } from "./render/renderer.ts";
import { type BuildResult, countRedirects, describeUrls, listDynamic, listWithheld, type UrlResult } from "./result.ts";
import { type Changes, commit, forgetPending, planChanges } from "./write/commit.ts";
import { OutputDraft } from "./write/draft.ts";
import { Output } from "./write/folder.ts";
import { describeLeftovers } from "./write/leftovers.ts";
import { readManifest, writeManifest } from "./write/manifest.ts";
import { placePages } from "./write/plan.ts";
import { findChangedFiles, fingerprintOf, Reuse, sharedPathsOf } from "./write/reuse.ts";
import { OutputError, Stage } from "./write/stage.ts";
import { findStateFolder, lockState, outputFolderOf, type State } from "./write/state.ts";

/** With this many sources, another thread compares them while this one looks at the output. */
const MANY_TO_COMPARE = 3000;

/** One build from start to finish. What it has come to so far stays readable if it stops early. */
export class Build {
  readonly site: LocalSite;
  readonly problems: Problem[] = [];
  readonly settings: RenderSettings;
  crawl: Crawl | undefined;
  /** Set where logs were given. */
  traffic: LoggedTraffic | undefined;
  private readonly started = Date.now();
  private readonly outputFolder: Bytes;
  private readonly threads: number;
  private readonly edge: EdgeSettings | undefined;
  private crew: Crew | undefined;
  private displaced = new Set<Page>();
  private hosted: Hosted | undefined;
  private audit: Audit = { counts: { kept: 0, changed: 0, lost: 0 }, urls: [] };
  private changes: Changes | undefined;

  constructor(private readonly options: BuildOptions) {
    const { mtime = "file", keepGoing = false, prerender = [], ignore = [] } = options;
    if (mtime !== "file" && mtime !== "git") throw new UsageError(`--mtime is file or git, not "${mtime}"`);
    const setup = setupOf(options);
    this.threads = threadsOption(options);
    this.edge = edgeOption(options);
    this.outputFolder = outputFolderOf(options.out ?? "_site", setup.realRoot);
    const history = mtime === "git" ? readGitTimes(setup.realRoot) : undefined;
    if (history?.isShallow) {
      const message = "this clone is shallow, so older files get the date of its first commit";
      const hint = "run git fetch --unshallow first, or in GitHub Actions set fetch-depth: 0";
      this.report([{ severity: "warning", message, hint }]);
    }
    const [target, base] = [targetOption(options), baseOption(options)];
    this.site = openSite({ ...setup, ignore, outputFolder: this.outputFolder, mtimes: history?.times }, options.steps);
    const origin = setup.origin ?? this.site.config.origin ?? LOCAL_ORIGIN;
    this.settings = {
      origin,
      isOriginFixed: setup.origin !== undefined,
      target,
      base,
      prerender,
      keepGoing,
      ...(this.edge && { hasFunction: true }),
    };
  }

  async run(): Promise<BuildResult> {
    const { site, options } = this;
    if (options.report === undefined) return this.attempt();
    const { reporterFor } = await import("../inspect/report/index.ts");
    const reporter = reporterFor(options.report, site);
    const result = await this.attempt();
    reporter?.build(result);
    return result;
  }

  private async attempt(): Promise<BuildResult> {
    const { site, options } = this;
    let state: State | undefined;
    this.report(site.config.reader.reads.problems);
    try {
      if (site.isBroken) return this.result();
      if (!options.dryRun) state = await lockState(this.outputFolder, () => options.onWait?.());
      await this.bake(state);
    } catch (error) {
      if (!(error instanceof OutputError)) throw error;
      this.changes = undefined;
      this.problems.push({ severity: "error", message: error.message, hint: error.hint });
    } finally {
      await this.crew?.dismiss();
      site.close();
      state?.release();
    }
    return this.result();
  }

  private async bake(state: State | undefined): Promise<void> {
    const { site, options, settings } = this;
    const survey = surveyOf(site);
    this.report(survey.reads.allProblems());
    const { origin, problems } = await settleOrigin(site, settings);
    settings.origin = origin;
    this.report(problems);
    if (options.logs?.length) await this.readTraffic(options.logs);
    const stateFolder = state?.folder ?? findStateFolder(this.outputFolder);
    const stage = new Stage(state?.stageFolder, site.disk);
    const crew = new Crew(new Renderer(site, settings, stage), this.threads, options.onProgress);
    this.crew = crew;
    const isLargeRebuild = survey.fileCount >= MANY_TO_COMPARE && existsSync(toNative(this.outputFolder));
    const porter = isLargeRebuild ? crew.callPorter() : undefined;

    const previous = stateFolder === undefined ? undefined : readManifest(stateFolder);
    const fingerprint = fingerprintOf(site, survey, settings, Object.keys(options.steps ?? {}));
    const isSameSetup = previous?.fingerprint === fingerprint;
    const changed = isSameSetup ? findChangedFiles(previous.pages, porter ?? site.disk) : undefined;
    const output = new Output(this.outputFolder, previous);
    if (isSameSetup) await loadLists(site, sharedPathsOf(previous.pages));
    const reuse = new Reuse(site, output, previous, await changed);
    const crawl = new Crawl(crew, survey, reuse, options.routes ?? []);
    this.crawl = crawl;
    await crawl.run();
    const host = this.edge
      ? new EdgeDeployment(crew.renderer, crawl, this.edge)
      : new RuleFileDeployment(site, crawl, settings);
    await host.extendCrawl();
    if (this.traffic && host instanceof RuleFileDeployment) {
      using trial = new CodelessSite(site, origin, options.steps);
      this.report(await addLoggedUrls(host, this.traffic.urls, trial));
    }
    // Their memory is free for what follows.
    await crew.dismiss();
    const { claims, displaced } = placePages(site, crawl.pages, crawl.errorPages);
    this.displaced = displaced;
    const hosted = await host.addFiles(new OutputDraft({ claims, displaced }, stage, output));
    this.hosted = hosted;
    this.audit = await (hosted.audit?.(this.traffic) ??
      auditEdge(new UrlResolver(site, crawl, settings), this.edge, this.traffic));
    this.report(hosted.problems);
    this.report(problemsOfPages([...crawl.pages, ...crawl.errorPages.map(({ page }) => page)]));
    this.report([...crawl.problems, ...claims.problems, ...checkLinks(site, crawl, claims, settings, hosted)]);
    this.report(await checkSkippedGuards(site, settings.origin, crawl.pages));
    this.report(warnOfStrayFiles(site, crawl, settings.origin));
    this.report(await findRedirectLoops(site, settings.origin, suspectedLoops(crawl, settings.origin)));
    if (!options.keepGoing && this.problems.some(isError)) return;
    if (hosted.problems.some((problem) => problem.isFatal && isError(problem))) return;

    const changes = planChanges(output, claims, stateFolder, options.clean === true);
    this.report(describeLeftovers(changes.foreign, crawl.pages, pageFolderOf(settings)));
    if (!options.keepGoing && this.problems.some(isError)) return;
    this.changes = changes;
    if (!state) return;
    const { outputs, folders, isSame } = commit(output, changes, stage, state.folder);
    if (!isSame || crew.rendered > 0 || crawl.pages.length !== previous?.pages.length) {
      writeManifest(state.folder, {
        fingerprint,
        time: this.started,
        base: settings.base,
        root: site.root,
        outputs,
        folders,
        pages: crawl.pages,
      });
    }
    forgetPending(state.folder);
  }

  private async readTraffic(files: string[]): Promise<void> {
    const logs = await readLogs(files);
    this.report(warnOfUnreadable(logs));
    this.traffic = await trafficOf(logs, dryAsker(this.site, this.settings.origin));
  }

  private report(problems: Iterable<Problem>): void {
    for (const problem of problems) this.problems.push(this.options.strict ? strictly(problem) : problem);
  }

  private result(): BuildResult {
    const { site, crawl, changes, displaced, settings } = this;
    const { pages = [], runs = [] } = crawl ?? {};
    const diagnostics = toDiagnostics(this.problems, site.disk);
    const withheld = crawl ? listWithheld(site, surveyOf(site), runs) : [];
    const dynamic = listDynamic(site, runs);
    const [written = 0, unchanged = 0] = [changes?.toWrite.length, changes?.unchanged.length];
    let urls: UrlResult[] | undefined;
    return {
      ok: changes !== undefined,
      out: toNativeText(this.outputFolder),
      origin: formatOrigin(settings.origin),
      target: settings.target,
      dryRun: this.options.dryRun === true,
      milliseconds: Date.now() - this.started,
      counts: {
        files: written + unchanged,
        written,
        unchanged,
        removed: changes?.toRemove.length ?? 0,
        rendered: this.crew?.rendered ?? 0,
        reused: Math.max(0, pages.length - (this.crew?.rendered ?? 0)),
        redirects: countRedirects(runs),
        withheld: withheld.length,
        dynamic: dynamic.length,
        ...countFaults(diagnostics),
      },
      // Worked out only if it is wanted, since it is as long as the site.
      get urls(): UrlResult[] {
        urls ??= describeUrls(site, crawl?.byUrl.values() ?? [], displaced);
        return urls;
      },
      withheld,
      dynamic,
      differences: this.hosted?.differences ?? [],
      audit: this.audit,
      edge: this.hosted?.edge,
      deploy: TARGETS[settings.target].deployCommand?.(this.options.out ?? "_site", this.edge !== undefined),
      removed: changes?.toRemove.map(toText) ?? [],
      foreign: changes?.foreign.map(toText) ?? [],
      diagnostics,
    };
  }
}

/** Errors in the site are in the result. Only a wrong call throws. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  return new Build(options).run();
}
