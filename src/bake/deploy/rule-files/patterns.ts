// Chooses the patterns that a host gets: those that give sample URLs what the engine gives them.

import { compare } from "../../../base/diagnostics.ts";
import { nameOf, withoutSlash, withSlash } from "../../../base/paths.ts";
import type { Position } from "../../../base/problem.ts";
import type { Answer } from "../../../engine/answer.ts";
import { mountsOf, urlsOfPath } from "../../../engine/mounts.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { isCopied, isForOneUrl, openForms, samplesOf } from "../../../hosts/rules/forms.ts";
import { gapBelow } from "../../../hosts/rules/gaps.ts";
import { exemptPrefixes } from "../../../hosts/rules/path-conditions.ts";
import type { Rule } from "../../../hosts/rules/rules.ts";
import { prefixOf } from "../../../hosts/rules/shapes.ts";
import { type Translation, translate } from "../../../hosts/rules/translate.ts";
import { isSafeLocation } from "../../../hosts/shared/redirect-page.ts";
import { isSameOutcome, matcherOf, withoutGroups } from "../../../hosts/shared/urls.ts";
import type { PatternRoute, Target } from "../../../hosts/target.ts";
import { escapePath, unescapePercent } from "../../../syntax/http/escape.ts";
import { isRedirectStatus } from "../../../syntax/http/statuses.ts";
import { splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";
import { Approximator } from "./approximate.ts";

const MOST_FOLDERS_TRIED = 500;

export class PatternChooser {
  private readonly ranks: Map<Position | undefined, number>;
  private folders: Bytes[] | undefined;
  private withheld: Bytes[] | undefined;

  constructor(
    private readonly resolver: UrlResolver,
    private readonly rules: Rule[],
    private readonly supports: NonNullable<Target["rules"]>["supports"],
  ) {
    this.ranks = new Map(rules.map(({ declared }, rank) => [declared.at, rank]));
  }

  /** In order of precedence. */
  async choose(): Promise<Map<Rule, Translation>> {
    const chosen = new Map<Rule, Translation>();
    for (const rule of this.rules) {
      const { effect } = rule.declared;
      const lacksTarget = effect === "redirect" && (rule.target === undefined || !isSafeLocation(rule.target));
      if (effect === "proxy" || effect === "alias" || lacksTarget || isForOneUrl(rule) || isCopied(rule)) continue;
      for (const { patterns, isPartial } of translate(rule, this.resolver.base, this.supports)) {
        const confirmed = patterns.length > 0 && (await this.confirm(rule, patterns));
        if (!confirmed || confirmed.some((pattern) => this.revealsWithheld(pattern))) continue;
        const isMinor = this.leadsToOnePage(rule);
        chosen.set(rule, { patterns: confirmed.map((pattern) => ({ ...pattern, isMinor })), isPartial });
        break;
      }
    }
    return new Approximator(this.resolver, this.rules, chosen, this.supports).choose();
  }

  /** `Redirect /old /page.html` sends /old/a to /page.html/a, where there is nothing. */
  private leadsToOnePage({ declared: { match, effect }, target = "" }: Rule): boolean {
    if (typeof match !== "string" || effect !== "redirect") return false;
    const { byUrl } = this.resolver.crawl;
    const path = escapePath(unescapePercent(splitTarget(target).path));
    return byUrl.get(path)?.output !== undefined && !byUrl.has(withSlash(path));
  }

  /**
   * Checks the patterns against the engine, and gives them with their gaps in front. Gives undefined if they are wrong.
   */
  private async confirm(rule: Rule, guesses: PatternRoute[]): Promise<PatternRoute[] | undefined> {
    const { resolver } = this;
    let patterns = guesses;
    let matches = matcherOf(patterns);
    let isHidden = false;
    let confirmedBy: Bytes | undefined;
    for (const url of samplesOf(rule)) {
      if (matches(resolver.hosted(url)).length === 0) continue;
      const answer = await resolver.browse(url);
      const outcome = resolver.outcomeOf(answer);
      if (confirmedBy === undefined && rule.declared.status === undefined && outcome.status === 200) {
        patterns = patterns.map((pattern) => ({ ...pattern, to: withoutGroups(outcome.to as Bytes) }));
        matches = matcherOf(patterns);
      }
      if (isSameOutcome(matches(resolver.hosted(url))[0], outcome)) confirmedBy ??= url;
      else if (this.isTakenEarlier(rule, answer)) isHidden = true;
      else return undefined;
    }
    if (confirmedBy === undefined) return isHidden ? [] : undefined;
    const gaps = await this.findGaps(rule, confirmedBy, matches);
    return gaps && [...gaps, ...patterns];
  }

  /** Whether an earlier rule answers the sample, as it also will on the host. */
  private isTakenEarlier({ declared }: Rule, { req }: Answer): boolean {
    let first = req;
    while (first.previous) first = first.previous;
    return (this.ranks.get(first.decidedAt) ?? Infinity) < (this.ranks.get(declared.at) ?? 0);
  }

  /** Gives a gap for each folder that the rule does not reach, such as one with rules of its own. */
  private async findGaps(
    rule: Rule,
    sample: Bytes,
    matches: ReturnType<typeof matcherOf>,
  ): Promise<PatternRoute[] | undefined> {
    const { resolver } = this;
    const prefixes = openForms(rule).map(({ from }) => escapePath(prefixOf(from)));
    const gaps: PatternRoute[] = [];
    for (const folder of [...exemptPrefixes(rule).map(escapePath), ...this.publicFolders(prefixes)]) {
      const url = folder + nameOf(sample);
      const prefix = resolver.hosted(folder);
      const [expected] = matches(resolver.hosted(url));
      if (!expected || url.endsWith("/") || gaps.some((gap) => prefix.startsWith(gap.prefix))) continue;
      const answer = await resolver.browse(url);
      const outcome = resolver.outcomeOf(answer);
      if (answer.visit.withheld || outcome.status !== 404) continue;
      const gap = gapBelow(prefix, rule.declared.at);
      if (!this.supports(gap) || this.wouldHide(rule, unescapePercent(folder))) return undefined;
      gaps.push(gap);
    }
    return gaps;
  }

  /** Whether a gap at this folder would keep a later rule from its URLs. */
  private wouldHide(rule: Rule, folder: Bytes): boolean {
    const overlaps = (prefix: Bytes): boolean => prefix.startsWith(folder) || folder.startsWith(prefix);
    const reaches = (later: Rule): boolean =>
      (isRedirectStatus(later.declared.status ?? 0) || later.scope.startsWith(folder)) &&
      openForms(later).some(({ from }) => overlaps(prefixOf(from)));
    return this.rules.slice(this.rules.indexOf(rule) + 1).some(reaches);
  }

  private publicFolders(prefixes: Bytes[]): Bytes[] {
    const { site, crawl } = this.resolver;
    if (!this.folders) {
      const survey = surveyOf(site);
      const mounts = mountsOf(site, survey);
      this.folders = [...survey.folders.keys()]
        .flatMap((path) => urlsOfPath(mounts, path).map(escapePath))
        .filter((url) => crawl.byUrl.has(url) && !crawl.byUrl.get(url)?.summary.withheld)
        .sort((a, b) => a.split("/").length - b.split("/").length || compare(a, b))
        .slice(0, MOST_FOLDERS_TRIED);
    }
    return this.folders.filter((url) =>
      prefixes.some((prefix) => url.length > prefix.length && url.startsWith(prefix)),
    );
  }

  /** Whether the pattern, which a host may publish, names something that is withheld. */
  private revealsWithheld({ regex, parts, to = "" }: PatternRoute): boolean {
    const { crawl, base } = this.resolver;
    const fixed = escapePath(unescapePercent(to.slice(base.length - 1).replace(/[$?#].*/, "")));
    const isWithheld = (url: Bytes): boolean => url !== "/" && crawl.byUrl.get(url)?.summary.withheld !== undefined;
    if (to.startsWith("/") && [fixed, withoutSlash(fixed), withSlash(fixed)].some(isWithheld)) return true;
    if (parts) return false;
    this.withheld ??= crawl.pages.flatMap(({ url, kind, summary }) =>
      summary.withheld && kind === "file" ? nameOf(url) : [],
    );
    const text = regex.replace(/\[(\w)\w\]|\\/g, "$1").toLowerCase();
    return this.withheld.some((name) => name.length > 3 && text.includes(name.toLowerCase()));
  }
}
