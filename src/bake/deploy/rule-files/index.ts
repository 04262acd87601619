// Carries a site's rules over to its host: first the URLs that they add, then the host's own files.
import type { Problem } from "../../../base/problem.ts";
import { Reads } from "../../../base/reads.ts";
import type { Answer } from "../../../engine/answer.ts";
import type { Site } from "../../../engine/site.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { TARGETS, type TargetName } from "../../../hosts/index.ts";
import { withConstants } from "../../../hosts/rules/constants.ts";
import { queryRedirects } from "../../../hosts/rules/request-conditions.ts";
import { type Rule, readRules } from "../../../hosts/rules/rules.ts";
import type { Translation } from "../../../hosts/rules/translate.ts";
import { isSameOutcome, matcherOf } from "../../../hosts/shared/urls.ts";
import type { ConditionalRoute, Hosting, Route, Target } from "../../../hosts/target.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Crawl } from "../../list/crawl.ts";
import type { LoggedTraffic } from "../../list/traffic/index.ts";
import type { Page } from "../../page.ts";
import type { RenderSettings } from "../../render/renderer.ts";
import type { Difference, EdgeResult } from "../../result.ts";
import type { Claims } from "../../write/claims.ts";
import type { OutputDraft } from "../../write/draft.ts";
import { placePages } from "../../write/plan.ts";
import { Auditor } from "../audit/index.ts";
import { type Attempt, Mender } from "../audit/mend.ts";
import type { Audit } from "../audit/result.ts";
import { Trial } from "../audit/trial.ts";
import { tell } from "../differences.ts";
import { hostedPages, noteLostHeaders, notePerVisitorHeaders } from "../headers.ts";
import { checkSizes, dropRefusedNames, findScripts, noteErrorPages, noteMovedPages } from "../host-limits.ts";
import { Oracle } from "../oracle.ts";
import { chooseConditional } from "./conditional.ts";
import { findDependentPages } from "./facts.ts";
import { noteRules } from "./left-behind.ts";
import { addOldUrls } from "./old-urls.ts";
import { PatternChooser } from "./patterns.ts";
import { addRedirectPages } from "./redirect-pages.ts";
import { listLanguageRoutes, listRoutes } from "./routes.ts";
import { addShortNames } from "./short-names.ts";

export interface Hosted {
  differences: Difference[];
  problems: Problem[];
  /** Whether a redirect of the crawl's will not work on the host. */
  isLost(url: Bytes): boolean;
  /** Whether the host answers a URL that the build could not, such as a script's or a guarded file's. */
  isAnswered?(page: Page): boolean;
  /** What becomes of the redirect that a URL gets when it has this query, if it gets one. */
  queryRedirect?(url: Bytes, query: Bytes | undefined): "kept" | "lost" | undefined;
  edge?: EdgeResult;
  /** Missing where a function applies the rules. */
  audit?(traffic: LoggedTraffic | undefined): Promise<Audit>;
}

/** One way to get a site's rules to its host. */
export interface Deployment {
  /** Adds the URLs that need pages of their own. */
  extendCrawl(): Promise<void>;
  addFiles(draft: OutputDraft): Promise<Hosted>;
}

export class Host implements Deployment {
  readonly oracle: Oracle;
  private readonly target: Target;
  private readonly targetName: TargetName;
  private rules: Rule[];
  private shortNames: Route[] = [];
  private problems: Problem[] = [];
  private matches: ReturnType<typeof matcherOf> | undefined;
  private chosen = new Map<Rule, Translation>();
  private conditional = new Map<Rule, ConditionalRoute[]>();

  constructor(site: Site, crawl: Crawl, settings: RenderSettings) {
    this.oracle = new Oracle(site, crawl, settings);
    this.target = TARGETS[settings.target];
    this.targetName = settings.target;
    this.rules = readRules(site, surveyOf(site), settings.origin);
  }

  /** Translates the patterns that the host can say, and adds to the crawl the URLs of the others. */
  async extendCrawl(): Promise<void> {
    this.rules = await withConstants(this.oracle, this.rules);
    const { oracle, rules, target } = this;
    if (target.rules) this.chosen = await new PatternChooser(oracle, rules, target.rules.canSay).choose();
    const toExpand = rules.filter((rule) => this.chosen.get(rule)?.isPartial !== false);
    this.problems = await addOldUrls(oracle, rules, toExpand);
    this.shortNames = await addShortNames(oracle, target);
    this.conditional = await chooseConditional(oracle, rules, target);
  }

  /** Whether a translated pattern already gives this answer for one of the crawl's URLs. */
  hasPatternFor(url: Bytes, answer: Answer): boolean {
    this.matches ??= matcherOf([...this.chosen.values()].flatMap(({ patterns }) => patterns));
    return isSameOutcome(this.matches(this.oracle.hosted(url))[0], this.oracle.outcomeOf(answer));
  }

  /** How many of the host's limits the crawl would pass as it is now. Nothing is written. */
  async countPassedLimits(): Promise<number> {
    const { oracle, target } = this;
    const { site, crawl } = oracle;
    const { claims, displaced } = placePages(site, crawl.pages, crawl.errorPages);
    const byLanguage = target.rules?.hasLanguages ? await listLanguageRoutes(oracle) : [];
    const { routes } = await listRoutes(oracle, crawl.runs, this.rules, target);
    const { files, unsaid, notes } = target.emit(this.hosting([...byLanguage, ...routes], displaced, claims));
    const sizes = checkSizes(oracle, claims, target, Object.keys(files).length + unsaid.length);
    return [...notes, ...sizes].filter(({ kind, cause }) => kind === "limit" || cause.includes("has a limit")).length;
  }

  /** Adds the host's rule files and redirect pages to the claims. */
  async addFiles(draft: OutputDraft): Promise<Hosted> {
    const { oracle, target } = this;
    const { claims, displaced, stage } = draft;
    const { runs } = oracle.crawl;
    const byLanguage = target.rules?.hasLanguages ? await listLanguageRoutes(oracle) : [];
    const refused = dropRefusedNames(oracle, draft, target);
    const listed = await listRoutes(oracle, runs, this.rules, target);
    const auditor = await Auditor.open(oracle, this.rules);
    const hosting = this.hosting([...byLanguage, ...listed.routes], displaced, claims);
    const mender = new Mender(oracle, target, this.rules, auditor.cases, (plan) =>
      this.attempt({ ...hosting, ...plan }, claims),
    );
    const { plan, emitted, trial: tried } = mender.mend(hosting);
    const { files, unsaid, notes } = emitted;
    const pages = new Map<Bytes, Bytes>();
    draft.replace(files);
    // A path that nobody claims is free in the stage too, unless a beaten page lies at such a path.
    const mirror = `${stage.mirror}/`;
    const isClear = claims.beaten.every((file) => !file.startsWith(mirror) || claims.get(file.slice(mirror.length)));
    const redirectPages = addRedirectPages(
      [...unsaid, ...this.shortNames],
      target,
      oracle.base,
      claims,
      (path, page) => {
        draft.add(path, page, isClear);
        pages.set(path, page);
      },
    );
    // Redirect pages compete for their files, which shows in full only as they are written.
    const trial =
      pages.size === 0
        ? tried
        : new Trial(oracle, this.targetName, claims, { files, redirectPages: pages }, plan.patterns);

    const { differences, problems } = await tell(oracle, [
      ...findScripts(runs),
      ...(await findDependentPages(oracle, runs, new Set(byLanguage.map(({ from }) => from)))),
      ...(await noteRules(oracle, target, this.rules, this.chosen, this.conditional)),
      ...listed.notes,
      ...redirectPages.notes,
      ...notes,
      ...notePerVisitorHeaders(runs),
      ...(target.rules ? [] : noteLostHeaders(oracle, runs, target)),
      ...(target.rules ? [] : [...noteErrorPages(oracle, target), ...noteMovedPages(runs, target)]),
      ...refused,
      ...checkSizes(oracle, claims, target),
    ]);
    const lost = new Set(redirectPages.lost);
    return {
      differences,
      problems: [...this.problems, ...problems, ...mender.problems],
      audit: (traffic) => auditor.auditHost(trial, target, traffic),
      isLost: (url) => lost.has(oracle.hosted(url)),
      queryRedirect: queryRedirects(this.rules, this.conditional),
    };
  }

  /** What the host would be given, to try requests on. Nothing is written. */
  private attempt(hosting: Hosting, claims: Claims): Attempt {
    const { oracle, target } = this;
    const emitted = target.emit(hosting);
    const redirectPages = new Map<Bytes, Bytes>();
    const unsaid = [...emitted.unsaid, ...this.shortNames];
    addRedirectPages(unsaid, target, oracle.base, claims, (path, page) => redirectPages.set(path, page));
    const trial = new Trial(oracle, this.targetName, claims, { files: emitted.files, redirectPages }, hosting.patterns);
    return { plan: hosting, emitted, trial };
  }

  private hosting(routes: Route[], displaced: Set<Page>, claims: Claims): Hosting {
    const { oracle } = this;
    const { crawl, base } = oracle;
    return {
      base,
      conditional: [...this.conditional.values()].flat(),
      routes,
      patterns: [...this.chosen.values()].flatMap(({ patterns }) => patterns),
      pages: () => hostedPages(oracle, displaced, routes),
      errorPages: crawl.errorPages
        .map(({ status, folder, page }) => ({ status, folder: oracle.hosted(folder), url: oracle.hosted(page.url) }))
        .sort((a, b) => b.folder.length - a.folder.length),
      ownFile: ownFileReader(oracle, claims),
    };
  }
}

/** The host's own files that the site publishes at its root are merged into ours, and so leave the output. */
export function ownFileReader({ crawl, site }: Oracle, claims: Claims): Hosting["ownFile"] {
  return (name) => {
    const { source, output } = crawl.byUrl.get(`/${name}`) ?? {};
    if (source === undefined || output === undefined) return "";
    claims.drop(output);
    return new Reads(site.disk).read(source);
  };
}
