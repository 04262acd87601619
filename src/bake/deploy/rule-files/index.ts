// Deploys by rule files: translates a site's rules for the host, and adds pages for what the host cannot express.

import type { Problem } from "../../../base/problem.ts";
import type { Answer } from "../../../engine/answer.ts";
import type { Site } from "../../../engine/site.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { TARGETS, type TargetName } from "../../../hosts/index.ts";
import { queryRedirects } from "../../../hosts/rules/request-conditions.ts";
import { type Rule, readRules } from "../../../hosts/rules/rules.ts";
import type { Translation } from "../../../hosts/rules/translate.ts";
import { isSameOutcome, matcherOf } from "../../../hosts/shared/urls.ts";
import type { ConditionalRoute, Hosting, Route, Target } from "../../../hosts/target.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Crawl } from "../../list/crawl.ts";
import type { Page } from "../../page.ts";
import type { RenderSettings } from "../../render/renderer.ts";
import type { Claims } from "../../write/claims.ts";
import type { OutputDraft } from "../../write/draft.ts";
import { placePages } from "../../write/plan.ts";
import { Auditor } from "../audit/index.ts";
import { type Attempt, PlanRepairer } from "../audit/repair.ts";
import { SimulatedHost } from "../audit/simulated-host.ts";
import type { Deployment, Hosted } from "../deployment.ts";
import { groupFindings } from "../differences.ts";
import { hostedPages, noteLostHeaders, notePerVisitorHeaders } from "../headers.ts";
import { checkSizes, dropRefusedNames, findScripts, noteErrorPages, noteMovedPages } from "../host-limits.ts";
import { ownFileReader } from "../own-files.ts";
import { UrlResolver } from "../resolver.ts";
import { chooseConditional } from "./conditional.ts";
import { withConstants } from "./constants.ts";
import { findDependentPages } from "./dependent-pages.ts";
import { listLanguageRoutes } from "./language-routes.ts";
import { noteRules } from "./left-behind.ts";
import { addOldUrls } from "./old-urls.ts";
import { PatternChooser } from "./patterns.ts";
import { addRedirectPages } from "./redirect-pages.ts";
import { listRoutes } from "./routes.ts";
import { addShortNames } from "./short-names.ts";

export class RuleFileDeployment implements Deployment {
  readonly resolver: UrlResolver;
  private readonly target: Target;
  private readonly targetName: TargetName;
  private rules: Rule[];
  private shortNames: Route[] = [];
  private problems: Problem[] = [];
  private matches: ReturnType<typeof matcherOf> | undefined;
  private chosen = new Map<Rule, Translation>();
  private conditional = new Map<Rule, ConditionalRoute[]>();

  constructor(site: Site, crawl: Crawl, settings: RenderSettings) {
    this.resolver = new UrlResolver(site, crawl, settings);
    this.target = TARGETS[settings.target];
    this.targetName = settings.target;
    this.rules = readRules(site, surveyOf(site), settings.origin);
  }

  /** Translates the patterns that the host can say, and adds to the crawl the URLs of the others. */
  async extendCrawl(): Promise<void> {
    this.rules = await withConstants(this.resolver, this.rules);
    const { resolver, rules, target } = this;
    if (target.rules) this.chosen = await new PatternChooser(resolver, rules, target.rules.supports).choose();
    const toExpand = rules.filter((rule) => this.chosen.get(rule)?.isPartial !== false);
    this.problems = await addOldUrls(resolver, rules, toExpand);
    this.shortNames = await addShortNames(resolver, target);
    this.conditional = await chooseConditional(resolver, rules, target);
  }

  /** Whether a translated pattern already gives this answer for one of the crawl's URLs. */
  hasPatternFor(url: Bytes, answer: Answer): boolean {
    this.matches ??= matcherOf([...this.chosen.values()].flatMap(({ patterns }) => patterns));
    return isSameOutcome(this.matches(this.resolver.hosted(url))[0], this.resolver.outcomeOf(answer));
  }

  /** Counts the host's limits that the crawl would exceed as it is now. Nothing is written. */
  async countPassedLimits(): Promise<number> {
    const { resolver, target } = this;
    const { site, crawl } = resolver;
    const { claims, displaced } = placePages(site, crawl.pages, crawl.errorPages);
    const byLanguage = target.rules?.hasLanguages ? await listLanguageRoutes(resolver) : [];
    const { routes } = await listRoutes(resolver, crawl.groups, this.rules, target);
    const { files, unsupported, notes } = target.emit(this.hosting([...byLanguage, ...routes], displaced, claims));
    const sizes = checkSizes(resolver, claims, target, Object.keys(files).length + unsupported.length);
    return [...notes, ...sizes].filter(({ kind, isDueToLimit }) => kind === "limit" || isDueToLimit).length;
  }

  /** Adds the host's rule files and redirect pages to the claims. */
  async addFiles(draft: OutputDraft): Promise<Hosted> {
    const { resolver, target } = this;
    const { claims, displaced, stage } = draft;
    const { groups } = resolver.crawl;
    const byLanguage = target.rules?.hasLanguages ? await listLanguageRoutes(resolver) : [];
    const refused = dropRefusedNames(resolver, draft, target);
    const listed = await listRoutes(resolver, groups, this.rules, target);
    const auditor = await Auditor.open(resolver, this.rules);
    const hosting = this.hosting([...byLanguage, ...listed.routes], displaced, claims);
    const repairer = new PlanRepairer(resolver, target, this.rules, auditor.cases, (plan) =>
      this.attempt({ ...hosting, ...plan }, claims),
    );
    const { plan, emitted, simulated: tried } = repairer.repair(hosting);
    const { files, unsupported, notes } = emitted;
    const pages = new Map<Bytes, Bytes>();
    draft.replace(files);
    // An unclaimed path is free in the staging folder too, unless a page that lost its path was staged at one.
    const mirror = `${stage.mirror}/`;
    const isClear = claims.discarded.every((file) => !file.startsWith(mirror) || claims.get(file.slice(mirror.length)));
    const redirectPages = addRedirectPages(
      [...unsupported, ...this.shortNames],
      target,
      resolver.base,
      claims,
      (path, page) => {
        draft.add(path, page, isClear);
        pages.set(path, page);
      },
    );
    // Redirect pages compete for their files, which shows in full only as they are written.
    const simulated =
      pages.size === 0
        ? tried
        : new SimulatedHost(resolver, this.targetName, claims, { files, redirectPages: pages }, plan.patterns);

    const { differences, problems } = await groupFindings(resolver, [
      ...findScripts(groups),
      ...(await findDependentPages(resolver, groups, new Set(byLanguage.map(({ from }) => from)), target)),
      ...(await noteRules(resolver, target, this.rules, this.chosen, this.conditional)),
      ...listed.notes,
      ...redirectPages.notes,
      ...notes,
      ...notePerVisitorHeaders(groups, "if Header lines set them, add --edge; otherwise use htbake serve"),
      ...(target.rules ? [] : noteLostHeaders(resolver, groups, target)),
      ...(target.rules ? [] : [...noteErrorPages(resolver, target), ...noteMovedPages(groups, target)]),
      ...refused,
      ...checkSizes(resolver, claims, target),
    ]);
    const lost = new Set(redirectPages.lost);
    return {
      differences,
      problems: [...this.problems, ...problems, ...repairer.problems],
      audit: (traffic) => auditor.auditHost(simulated, target, traffic),
      isLost: (url) => lost.has(resolver.hosted(url)),
      queryRedirect: queryRedirects(this.rules, this.conditional),
    };
  }

  /** Makes the rule files for a plan and simulates the host with them. Nothing is written. */
  private attempt(hosting: Hosting, claims: Claims): Attempt {
    const { resolver, target } = this;
    const emitted = target.emit(hosting);
    const redirectPages = new Map<Bytes, Bytes>();
    const unsupported = [...emitted.unsupported, ...this.shortNames];
    addRedirectPages(unsupported, target, resolver.base, claims, (path, page) => redirectPages.set(path, page));
    const simulated = new SimulatedHost(
      resolver,
      this.targetName,
      claims,
      { files: emitted.files, redirectPages },
      hosting.patterns,
    );
    return { plan: hosting, emitted, simulated };
  }

  private hosting(routes: Route[], displaced: Set<Page>, claims: Claims): Hosting {
    const { resolver } = this;
    const { crawl, base } = resolver;
    return {
      base,
      conditional: [...this.conditional.values()].flat(),
      routes,
      patterns: [...this.chosen.values()].flatMap(({ patterns }) => patterns),
      pages: () => hostedPages(resolver, displaced, routes),
      errorPages: crawl.errorPages
        .map(({ status, folder, page }) => ({
          status,
          folder: resolver.hosted(folder),
          url: resolver.hosted(page.url),
        }))
        .sort((a, b) => b.folder.length - a.folder.length),
      ownFile: ownFileReader(resolver, claims),
    };
  }
}
