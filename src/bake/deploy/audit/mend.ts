// Mends a host's rules where they would loop, or would take the URLs of a rule that is left behind.
import { folderOf, withoutSlash } from "../../../base/paths.ts";
import type { Position, Problem } from "../../../base/problem.ts";
import type { Rule } from "../../../hosts/rules/rules.ts";
import { translate } from "../../../hosts/rules/translate.ts";
import { matcherOf, regexOf } from "../../../hosts/shared/urls.ts";
import type { Emitted, Hosting, Part, PatternRoute, Route, Target } from "../../../hosts/target.ts";
import { isRootRelative, splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";
import { edgeRemedy } from "../rule-files/left-behind.ts";
import { type Case, placeInWords } from "./index.ts";
import type { HostJourney, Step } from "./journey.ts";
import type { Trial } from "./trial.ts";
import { fateOf, isAnswered, partingOf } from "./verdict.ts";

export type Plan = Pick<Hosting, "conditional" | "routes" | "patterns">;

/** A plan as it is written for the host. */
export interface Attempt {
  plan: Plan;
  emitted: Emitted;
  trial: Trial;
}

/** A request that loops or is lost at the host. */
interface Fault extends Case {
  host: HostJourney;
}

/** The steps at the end of an endless journey are those that it repeats. */
const LOOP_STEPS = 10;
const MOST_WARNINGS = 20;

export class Mender {
  readonly problems: Problem[] = [];

  constructor(
    private readonly resolver: UrlResolver,
    private readonly target: Target,
    private readonly rules: Rule[],
    private readonly cases: Case[],
    private readonly attempt: (plan: Plan) => Attempt,
  ) {}

  mend(plan: Plan): Attempt {
    let current = this.attempt(plan);
    let faults = this.faultsOf(current);
    for (let next = this.withGaps(current, faults) ?? this.withoutLoops(current, faults); next; ) {
      current = next;
      faults = this.faultsOf(current);
      next = this.withoutLoops(current, faults);
    }
    this.warnOfStrays(current, faults);
    return current;
  }

  /** A loop that Apache has too is the site's own mistake, and is reported as that. */
  private faultsOf({ trial }: Attempt): Fault[] {
    return this.cases.flatMap(({ probe, apache }) => {
      if (apache.ending === "loop") return [];
      const host = trial.follow(probe);
      const isLost = isAnswered(apache) && fateOf(apache, host, trial.claims) === "lost";
      return isLost || host.ending === "loop" ? { probe, apache, host } : [];
    });
  }

  /** Puts patterns that answer 404 before those that take too much. Undefined if none helps without harm. */
  private withGaps(current: Attempt, faults: Fault[]): Attempt | undefined {
    const { plan } = current;
    const gaps = this.findGaps(current, faults);
    const wasFaulty = new Set(faults.map(({ probe }) => probe));
    const complaints = ({ emitted }: Attempt): number => emitted.notes.filter(({ severity }) => severity).length;
    while (gaps.size > 0) {
      const before = Map.groupBy(gaps.keys(), (gap) => gaps.get(gap));
      const next = this.attempt({
        ...plan,
        patterns: plan.patterns.flatMap((each) => [...(before.get(each) ?? []), each]),
      });
      if (complaints(next) > complaints(current)) return undefined;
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

  /** Each gap, with the pattern that it must come before. */
  private findGaps({ trial }: Attempt, faults: Fault[]): Map<PatternRoute, PatternRoute> {
    const gaps = new Map<PatternRoute, PatternRoute>();
    const supports = this.target.rules?.supports;
    if (!supports || faults.length === 0) return gaps;
    const rulesAt = Map.groupBy(this.rules, ({ declared }) => declared.at);
    const seen = new Set<Position | PatternRoute>();
    for (const { apache, host } of faults) {
      const intruder = trial.intruderOf(apache, host);
      const { at } = partingOf(apache, host)[0];
      if (intruder && at && !seen.has(at)) {
        seen.add(at);
        for (const rule of rulesAt.get(at) ?? [])
          for (const gap of gapsOfRule(rule, this.resolver.base, supports)) gaps.set(gap, intruder);
      }
      for (const step of host.ending === "loop" ? host.steps.slice(-LOOP_STEPS) : []) {
        const pattern = trial.patternBehind(step);
        if (!pattern || seen.has(pattern)) continue;
        seen.add(pattern);
        const gap = gapAtDestination(pattern);
        if (gap && supports(gap)) gaps.set(gap, pattern);
      }
    }
    return gaps;
  }

  /** Leaves out one rule of each loop. Undefined if no loop goes through a rule of ours. */
  private withoutLoops({ plan, trial }: Attempt, faults: Fault[]): Attempt | undefined {
    const loops = faults.filter(({ host }) => host.ending === "loop");
    if (loops.length === 0) return undefined;
    const routesAt = Map.groupBy(plan.routes, ({ from }) => withoutSlash(from));
    const byCondition = matcherOf(plan.conditional);
    const causesOf = (step: Step): (Route | PatternRoute)[] => {
      const pattern = trial.patternBehind(step);
      const routes = routesAt.get(withoutSlash(splitTarget(step.url).path)) ?? [];
      const usual = pattern ? [pattern] : routes.filter(({ status }) => status !== 200);
      return usual.length > 0 ? usual : byCondition(splitTarget(step.url).path).map((match) => match.pattern);
    };
    const dropped = new Set<Route | PatternRoute>();
    for (const { apache, host } of loops) {
      const causes = host.steps.slice(-LOOP_STEPS).flatMap(causesOf);
      if (causes.some((cause) => dropped.has(cause))) continue;
      // The rule that first leaves Apache's way is the one at fault.
      const [parting, step] = partingOf(apache, host);
      const cause = causesOf(step).find((each) => causes.includes(each)) ?? causes[0];
      if (!cause) continue;
      dropped.add(cause);
      const at = "regex" in cause ? cause.at : (apache.steps.find(({ url }) => url === cause.from) ?? parting).at;
      const other =
        parting.at && parting.at !== at ? ` without the rule at ${placeInWords(this.resolver, parting.at)}` : "";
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

  /** Those that a browser meets come first. Past a screenful, the rest are only in the audit. */
  private warnOfStrays({ trial }: Attempt, faults: Fault[]): void {
    const warned = new Set<Position>();
    const inOrder = faults.toSorted((a, b) => Number("headers" in a.probe) - Number("headers" in b.probe));
    for (const { probe, apache, host } of inOrder) {
      const intruder = apache.ending === "server" || !isAnswered(apache) ? undefined : trial.intruderOf(apache, host);
      const { at } = partingOf(apache, host)[0];
      if (!intruder || !at || warned.has(at)) continue;
      if (warned.add(at).size > MOST_WARNINGS) return;
      const sent = Object.entries(probe.headers ?? {}).map(([name, value]) => ` with ${name}: ${value}`);
      const other = placeInWords(this.resolver, intruder.at);
      this.warn(`URLs of this rule fall into the pattern of the rule at ${other}: ${probe.url}${sent.join("")}`, at);
    }
  }

  private warn(message: Bytes, at: Position | undefined): void {
    this.problems.push({ severity: "warning", topic: "url", message, hint: edgeRemedy(this.target), at });
  }
}

/** A rule with conditions takes only some of the URLs that its pattern matches, so it has none. */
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

/** Keeps a pattern away from its own results, where they have a place of their own. */
function gapAtDestination({ prefix, to = "", at }: PatternRoute): PatternRoute | undefined {
  const { path } = splitTarget(to);
  const isOpen = path.includes("$");
  const lead = isOpen ? folderOf(path.slice(0, path.indexOf("$"))) : path;
  if (!isRootRelative(lead) || lead.length <= prefix.length || !lead.startsWith(prefix)) return undefined;
  const parts: Part[] = isOpen ? [lead, { wildcard: "rest" }] : [lead];
  return {
    parts,
    regex: regexOf(parts),
    prefix: lead,
    status: 404,
    to: undefined,
    yieldsToFiles: true,
    isMinor: false,
    at,
  };
}
