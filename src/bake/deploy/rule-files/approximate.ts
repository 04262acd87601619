// Simpler patterns for redirects to other sites, whose URLs cannot be worked out from this site's pages.

import { isFileAndMore, openForms, samplesOf } from "../../../hosts/rules/forms.ts";
import type { Form, Rule } from "../../../hosts/rules/rules.ts";
import { fill, prefixOf } from "../../../hosts/rules/shapes.ts";
import { simplerForms } from "../../../hosts/rules/simpler-forms.ts";
import { longestFirst, type Translation, wildcardRoute } from "../../../hosts/rules/translate.ts";
import { isSafeLocation } from "../../../hosts/shared/redirect-page.ts";
import { isSameOutcome, matcherOf } from "../../../hosts/shared/urls.ts";
import type { Outcome, PatternRoute } from "../../../hosts/target.ts";
import { escapePath } from "../../../syntax/http/escape.ts";
import { hasScheme } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";
import { SortedUrls } from "../reverse-rules.ts";

/** A pattern over more of the other rules' samples than this is not tried, so that the work stays linear. */
const MOST_NEIGHBOURS = 1000;
const JUST_BEFORE = 1e-6;

/** A sample URL: the answer that it should get, and whether the patterns chosen so far give that. */
interface Sample {
  wanted: Outcome;
  /** The place of the first rule whose pattern takes it on the host. */
  rank: number;
  isRight: boolean;
  /** The pattern that takes it is an approximation. */
  isApproximate?: boolean;
}

/** A pattern, and the samples that it would take. */
interface Candidate {
  pattern: PatternRoute;
  taken: [Sample, isRight: boolean][];
}

/** Finds patterns that carry a rule's own samples, and take none that the host already gets right. */
export class Approximator {
  private readonly byUrl = new Map<Bytes, Sample>();
  private readonly ranks = new Map<PatternRoute, number>();
  private readonly samples: SortedUrls;
  private matches: ReturnType<typeof matcherOf> | undefined;

  constructor(
    private readonly resolver: UrlResolver,
    private readonly rules: Rule[],
    private readonly exact: Map<Rule, Translation>,
    private readonly supports: (pattern: PatternRoute) => boolean,
  ) {
    this.samples = new SortedUrls(openSamples(rules));
  }

  /** The exact translations and the new ones, in order of precedence. */
  async choose(): Promise<Map<Rule, Translation>> {
    const chosen: [rank: number, Rule, Translation][] = [];
    for (const [place, rule] of this.rules.entries()) {
      const exact = this.exact.get(rule);
      if (exact) chosen.push([place, rule, exact]);
      const { declared, target = "" } = rule;
      if (exact || declared.effect !== "redirect" || !hasScheme(target) || !isSafeLocation(target)) continue;
      const forms = longestFirst(openForms(rule).filter((form) => !isFileAndMore(form)));
      const rank = await this.rankFor(forms, place);
      const patterns: PatternRoute[] = [];
      for (const form of forms) patterns.push(...(await this.approximate(rule, rank, form)));
      if (patterns.length > 0) chosen.push([rank, rule, { patterns, isPartial: true, isApproximate: true }]);
    }
    return new Map(chosen.sort(([a], [b]) => a - b).map(([, rule, translation]) => [rule, translation]));
  }

  /**
   * A rule keeps its rank, unless the approximation of an earlier rule takes its URLs. Then it goes just before that
   * one.
   */
  private async rankFor(forms: Form[], place: number): Promise<number> {
    let rank = place;
    for (const { from } of forms) {
      const sample = await this.sampleAt(escapePath(fill(from)));
      if (sample.isApproximate && !sample.isRight) rank = Math.min(rank, sample.rank - JUST_BEFORE);
    }
    return rank;
  }

  /** Chooses the approximation of a form that gives the fewest samples a wrong answer. */
  private async approximate(rule: Rule, rank: number, form: Form): Promise<PatternRoute[]> {
    const sample = await this.sampleAt(escapePath(fill(form.from)));
    if (sample.isRight || sample.rank <= rank) return [];
    const countWrong = (candidates: Candidate[]): number =>
      candidates.flatMap(({ taken }) => taken).filter(([, isRight]) => !isRight).length;
    let best: Candidate[] = [];
    for (const way of simplerForms(form)) {
      const candidates: Candidate[] = [];
      for (const simpler of way) candidates.push(...(await this.tryForm(rule, rank, simpler)));
      if (candidates.length > 0 && (best.length === 0 || countWrong(candidates) < countWrong(best))) best = candidates;
      if (best.length > 0 && countWrong(best) === 0) break;
    }
    for (const [each, isRight] of best.flatMap(({ taken }) => taken))
      Object.assign(each, { rank, isRight, isApproximate: true });
    return best.map(({ pattern }) => pattern);
  }

  private async tryForm(rule: Rule, rank: number, form: Form): Promise<Candidate[]> {
    const { resolver } = this;
    const route = wildcardRoute(rule, form, resolver.base);
    if (!route || !this.supports(route)) return [];
    const pattern = { ...route, yieldsToFiles: true, isOptional: true };
    const matches = matcherOf([pattern]);
    const outcomeAt = (url: Bytes): Outcome | undefined => matches(resolver.hosted(url))[0];
    const own = escapePath(fill(form.from));
    const { wanted, rank: takenAt } = await this.sampleAt(own);
    if (takenAt <= rank || !isSameOutcome(outcomeAt(own), wanted)) return [];
    const neighbours = this.samples.below(escapePath(prefixOf(form.from)));
    if (neighbours.length > MOST_NEIGHBOURS) return [];
    const taken: Candidate["taken"] = [];
    for (const url of [own, ...neighbours]) {
      const outcome = outcomeAt(url);
      const sample = outcome && (await this.sampleAt(url));
      if (!sample || sample.rank <= rank) continue;
      const isRight = isSameOutcome(outcome, sample.wanted);
      if (sample.isRight && !isRight) return [];
      taken.push([sample, isRight]);
    }
    return [{ pattern, taken }];
  }

  private async sampleAt(url: Bytes): Promise<Sample> {
    const known = this.byUrl.get(url);
    if (known) return known;
    if (!this.matches) {
      for (const [rank, rule] of this.rules.entries())
        for (const pattern of this.exact.get(rule)?.patterns ?? []) this.ranks.set(pattern, rank);
      this.matches = matcherOf([...this.ranks.keys()]);
    }
    const wanted = this.resolver.outcomeOf(await this.resolver.browse(url));
    const [first] = this.matches(this.resolver.hosted(url));
    const sample = {
      wanted,
      rank: (first && this.ranks.get(first.pattern)) ?? Infinity,
      isRight: isSameOutcome(first, wanted),
    };
    this.byUrl.set(url, sample);
    return sample;
  }
}

function* openSamples(rules: Rule[]): Generator<Bytes> {
  yield* new Set(rules.flatMap((rule) => samplesOf({ ...rule, forms: openForms(rule) })));
}
