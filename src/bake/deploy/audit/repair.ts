// Repairs a host's rules where they would loop, or would capture the URLs of a rule that is left behind.
import { folderOf, withoutSlash } from "../../../base/paths.ts";
import type { Position, Problem } from "../../../base/problem.ts";
import { gapAt, gapBelow } from "../../../hosts/rules/gaps.ts";
import type { Rule } from "../../../hosts/rules/rules.ts";
import { translate } from "../../../hosts/rules/translate.ts";
import { matcherOf } from "../../../hosts/shared/urls.ts";
import type { Emitted, Hosting, PatternRoute, Route, Target } from "../../../hosts/target.ts";
import { isRootRelative, splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";
import { edgeRemedy } from "../rule-files/left-behind.ts";
import { type Case, formatPosition } from "./index.ts";
import type { HostChain, Step } from "./redirect-chain.ts";
import type { SimulatedHost } from "./simulated-host.ts";
import { divergenceOf, fateOf, isAnswered } from "./verdict.ts";

export type Plan = Pick<Hosting, "conditional" | "routes" | "patterns">;

/** A plan, the rule files that it gives, and a simulation of the host with those files. */
export interface Attempt {
  plan: Plan;
  emitted: Emitted;
  simulated: SimulatedHost;
}

/** A request that loops or is lost at the host. */
interface Fault extends Case {
  host: HostChain;
}

/** This many steps at the end of a looping chain are taken to be the loop itself. */
const LOOP_STEPS = 10;
const MOST_WARNINGS = 20;

export class PlanRepairer {
  readonly problems: Problem[] = [];

  constructor(
    private readonly resolver: UrlResolver,
    private readonly target: Target,
    private readonly rules: Rule[],
    private readonly cases: Case[],
    private readonly attempt: (plan: Plan) => Attempt,
  ) {}

  repair(plan: Plan): Attempt {
    let current = this.attempt(plan);
    let faults = this.faultsOf(current);
    for (let next = this.withGaps(current, faults) ?? this.withoutLoops(current, faults); next; ) {
      current = next;
      faults = this.faultsOf(current);
      next = this.withoutLoops(current, faults);
    }
    this.warnOfCapturedUrls(current, faults);
    return current;
  }

  /** A loop that Apache has too is the site's own mistake, and is reported as that. */
  private faultsOf({ simulated }: Attempt): Fault[] {
    return this.cases.flatMap(({ probe, apache }) => {
      if (apache.ending === "loop") return [];
      const host = simulated.follow(probe);
      const isLost = isAnswered(apache) && fateOf(apache, host, simulated.claims) === "lost";
      return isLost || host.ending === "loop" ? { probe, apache, host } : [];
    });
  }

  /**
   * Puts gaps (patterns that answer 404) before the patterns that match too much. Gives undefined if no gap helps
   * without breaking another URL.
   */
  private withGaps(current: Attempt, faults: Fault[]): Attempt | undefined {
    const { plan } = current;
    const gaps = this.findGaps(current, faults);
    const wasFaulty = new Set(faults.map(({ probe }) => probe));
    const countWarnings = ({ emitted }: Attempt): number => emitted.notes.filter(({ severity }) => severity).length;
    while (gaps.size > 0) {
      const before = Map.groupBy(gaps.keys(), (gap) => gaps.get(gap));
      const next = this.attempt({
        ...plan,
        patterns: plan.patterns.flatMap((each) => [...(before.get(each) ?? []), each]),
      });
      if (countWarnings(next) > countWarnings(current)) return undefined;
      const harmed = this.faultsOf(next).filter(({ probe }) => !wasFaulty.has(probe));
      if (harmed.length === 0) return next;
      const matches = matcherOf([...gaps.keys()]);
      const paths = harmed.flatMap(({ host }) => host.steps.map(({ url }) => splitTarget(url).path));
      const harmful = paths.flatMap((path) => [path, `${path}/`, withoutSlash(path)]).flatMap(matches);
      if (harmful.length === 0) return undefined;
      for (const { pattern } of harmful) gaps.delete(pattern);
    }
    return undefined;
  }

  /** Maps each gap that is needed to the pattern that it must come before. */
  private findGaps({ simulated }: Attempt, faults: Fault[]): Map<PatternRoute, PatternRoute> {
    const gaps = new Map<PatternRoute, PatternRoute>();
    const supports = this.target.rules?.supports;
    if (!supports || faults.length === 0) return gaps;
    const rulesAt = Map.groupBy(this.rules, ({ declared }) => declared.at);
    const seen = new Set<Position | PatternRoute>();
    for (const { apache, host } of faults) {
      const capturing = simulated.capturingPattern(apache, host);
      const { at } = divergenceOf(apache, host)[0];
      if (capturing && at && !seen.has(at)) {
        seen.add(at);
        for (const rule of rulesAt.get(at) ?? [])
          for (const gap of gapsOfRule(rule, this.resolver.base, supports)) gaps.set(gap, capturing);
      }
      for (const step of host.ending === "loop" ? host.steps.slice(-LOOP_STEPS) : []) {
        const pattern = simulated.patternThatAnswers(step);
        if (!pattern || seen.has(pattern)) continue;
        seen.add(pattern);
        const gap = gapAtDestination(pattern);
        if (gap && supports(gap)) gaps.set(gap, pattern);
      }
    }
    return gaps;
  }

  /** Leaves out one rule of each loop. Undefined if no loop goes through a rule of ours. */
  private withoutLoops({ plan, simulated }: Attempt, faults: Fault[]): Attempt | undefined {
    const loops = faults.filter(({ host }) => host.ending === "loop");
    if (loops.length === 0) return undefined;
    const routesAt = Map.groupBy(plan.routes, ({ from }) => withoutSlash(from));
    const byCondition = matcherOf(plan.conditional);
    const causesOf = (step: Step): (Route | PatternRoute)[] => {
      const pattern = simulated.patternThatAnswers(step);
      const routes = routesAt.get(withoutSlash(splitTarget(step.url).path)) ?? [];
      const usual = pattern ? [pattern] : routes.filter(({ status }) => status !== 200);
      return usual.length > 0 ? usual : byCondition(splitTarget(step.url).path).map((match) => match.pattern);
    };
    const dropped = new Set<Route | PatternRoute>();
    for (const { apache, host } of loops) {
      const causes = host.steps.slice(-LOOP_STEPS).flatMap(causesOf);
      if (causes.some((cause) => dropped.has(cause))) continue;
      // The rule at fault is the first that sends the request somewhere else than Apache does.
      const [diverging, step] = divergenceOf(apache, host);
      const cause = causesOf(step).find((each) => causes.includes(each)) ?? causes[0];
      if (!cause) continue;
      dropped.add(cause);
      const at = "regex" in cause ? cause.at : (apache.steps.find(({ url }) => url === cause.from) ?? diverging).at;
      const other =
        diverging.at && diverging.at !== at
          ? ` without the rule at ${formatPosition(this.resolver, diverging.at)}`
          : "";
      const what = "regex" in cause ? "this rule's pattern" : `the redirect of ${cause.from}`;
      this.warn(`${what} is left out, since it would loop on ${this.target.title}${other}`, at);
    }
    if (dropped.size === 0) return undefined;
    const isKept = (each: Route | PatternRoute): boolean => !dropped.has(each);
    return this.attempt({
      conditional: plan.conditional.filter(isKept),
      routes: plan.routes.filter(isKept),
      patterns: plan.patterns.filter(isKept),
    });
  }

  /** Warns of URLs that another rule's pattern captures, plain requests first. The audit lists those past the limit. */
  private warnOfCapturedUrls({ simulated }: Attempt, faults: Fault[]): void {
    const warned = new Set<Position>();
    const inOrder = faults.toSorted((a, b) => Number("headers" in a.probe) - Number("headers" in b.probe));
    for (const { probe, apache, host } of inOrder) {
      const capturing =
        apache.ending === "server" || !isAnswered(apache) ? undefined : simulated.capturingPattern(apache, host);
      const { at } = divergenceOf(apache, host)[0];
      if (!capturing || !at || warned.has(at)) continue;
      if (warned.add(at).size > MOST_WARNINGS) return;
      const sent = Object.entries(probe.headers ?? {}).map(([name, value]) => ` with ${name}: ${value}`);
      const other = formatPosition(this.resolver, capturing.at);
      this.warn(`URLs of this rule fall into the pattern of the rule at ${other}: ${probe.url}${sent.join("")}`, at);
    }
  }

  private warn(message: Bytes, at: Position | undefined): void {
    this.problems.push({ severity: "warning", topic: "url", message, hint: edgeRemedy(this.target), at });
  }
}

/** Gives the gaps that cover a rule's URLs. A rule with conditions answers only some of them, so it gets no gap. */
function gapsOfRule(rule: Rule, base: Bytes, supports: (pattern: PatternRoute) => boolean): PatternRoute[] {
  if (rule.declared.conditional) return [];
  const missing: Rule = {
    ...rule,
    declared: { ...rule.declared, effect: "status", status: 404 },
    target: undefined,
    forms: rule.forms.map((form) => ({ ...form, to: undefined })),
  };
  return translate(missing, base, supports)[0]?.patterns.map((gap) => ({ ...gap, yieldsToFiles: true })) ?? [];
}

/** Gives a gap that stops a pattern from matching its own destinations, if those lie in a narrower folder. */
function gapAtDestination({ prefix, to = "", at }: PatternRoute): PatternRoute | undefined {
  const { path } = splitTarget(to);
  const isOpen = path.includes("$");
  const lead = isOpen ? folderOf(path.slice(0, path.indexOf("$"))) : path;
  if (!isRootRelative(lead) || lead.length <= prefix.length || !lead.startsWith(prefix)) return undefined;
  return isOpen ? gapBelow(lead, at) : gapAt(lead, at);
}
