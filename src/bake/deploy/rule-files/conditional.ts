// Chooses the routes that go by the query, a cookie or a header, for hosts that can test those.

import { withoutSlash } from "../../../base/paths.ts";
import { isFileAndMore, samplesOf } from "../../../hosts/rules/forms.ts";
import { capturesPath } from "../../../hosts/rules/path-conditions.ts";
import { alternativesOf, type Sampled } from "../../../hosts/rules/request-conditions.ts";
import { type Rule, readRule } from "../../../hosts/rules/rules.ts";
import { fill, isWild } from "../../../hosts/rules/shapes.ts";
import { regexRoute, wildcardRoute, withoutCaptures } from "../../../hosts/rules/translate.ts";
import { isSafeLocation } from "../../../hosts/shared/redirect-page.ts";
import { isSameOutcome } from "../../../hosts/shared/urls.ts";
import type { ConditionalRoute, Outcome, PatternRoute, Target } from "../../../hosts/target.ts";
import { escapePath, substituteGroups } from "../../../syntax/http/escape.ts";
import { isRedirectStatus } from "../../../syntax/http/statuses.ts";
import type { Pair } from "../../../syntax/http/table.ts";
import { isRootRelative, splitTarget, withQuery } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { canonical } from "../../links/resolve.ts";
import { BROWSER_ACCEPT, BROWSER_HEADERS } from "../browser.ts";
import type { UrlResolver } from "../resolver.ts";

type Candidate = ConditionalRoute & { conditions: Sampled[] };

/** In a long list of similar rules only this many are checked, since each check runs through the whole list. */
const MOST_CHECKED_ALIKE = 16;
const MOST_EXCEPTIONS = 40;

/** Gives each rule's routes that the engine confirms, in order. Conditions that any browser meets need no route. */
export async function chooseConditional(
  resolver: UrlResolver,
  rules: Rule[],
  target: Target,
): Promise<Map<Rule, ConditionalRoute[]>> {
  const chosen = new Map<Rule, ConditionalRoute[]>();
  const { supports, canTest } = target.rules ?? {};
  if (!supports || !canTest) return chosen;
  const earlier = new EarlierRules(resolver.base);
  let [lastKind, confirmedAlike] = ["", 0];
  for (const rule of rules) {
    const { conditional, conditions = [], effect, match } = rule.declared;
    if (!conditional) earlier.add(rule);
    if (conditions.length === 0 || effect !== "redirect" || typeof match !== "object") continue;
    const kind = [rule.scope, match.source, ...conditions.map(({ subject }) => subject)].join("\n");
    if (kind !== lastKind) [lastKind, confirmedAlike] = [kind, 0];
    const alternatives = alternativesOf(rule.declared).filter((each) => each.every(canTest) && !isMetByBrowser(each));
    const routes: ConditionalRoute[] = [];
    for (const alternative of alternatives) {
      for (const pattern of patternsOf(resolver, rule, alternative, supports)) {
        const route = candidateOf(resolver, rule, pattern, alternative, earlier);
        if (route && (confirmedAlike >= MOST_CHECKED_ALIKE || (await isConfirmed(resolver, rule, route))))
          routes.push(route);
      }
    }
    if (routes.length === 0) continue;
    confirmedAlike++;
    chosen.set(rule, routes);
  }
  return chosen;
}

function isMetByBrowser(conditions: Sampled[]): boolean {
  return conditions.every(({ type, key, regex, negated }) =>
    type === "header" ? new RegExp(`^${regex}$`).test(BROWSER_HEADERS[key] ?? "") !== negated : negated,
  );
}

/** The rule's patterns, with a name in braces for each value that its target takes from a condition. */
function patternsOf(
  resolver: UrlResolver,
  { declared, scope }: Rule,
  conditions: Sampled[],
  supports: (pattern: PatternRoute) => boolean,
): PatternRoute[] {
  const named = (group: string, number: string): string =>
    !capturesPath(declared) && conditions.some(({ name }) => name === `q${number}`) ? `{q${number}}` : group;
  const rule = readRule(
    { ...declared, target: declared.target?.replace(/(?<!\\)%(\d)/g, named) },
    scope,
    resolver.origin,
  );
  if (rule.target === undefined || !isSafeLocation(rule.target)) return [];
  const regex = regexRoute(rule, resolver.base);
  if (regex && supports(regex)) return [regex];
  const forms = rule.forms.map((form) => (isFileAndMore(form) ? { ...form, from: form.from.slice(0, -1) } : form));
  const patterns = forms
    .filter(({ from, to }) => to?.every((each) => !isWild(each) || from.includes(each)))
    .map((form) => wildcardRoute(rule, form, resolver.base));
  return patterns.filter((pattern) => pattern !== undefined).filter(supports);
}

/** Makes a route from a pattern and its conditions, unless it would lead to a withheld page or loop. */
function candidateOf(
  resolver: UrlResolver,
  rule: Rule,
  pattern: PatternRoute,
  conditions: Sampled[],
  earlier: EarlierRules,
): Candidate | undefined {
  const { to = "", regex } = pattern;
  const path = isRootRelative(to) ? splitTarget(to.replace(/#.*/s, "")).path : undefined;
  const fixed = path && canonical(path.slice(resolver.base.length - 1).replace(/[${].*/s, ""));
  const near = fixed && fixed !== "/" ? [fixed, withoutSlash(fixed), `${fixed}/`] : [];
  if (near.some((url) => resolver.crawl.byUrl.get(url)?.summary.withheld)) return undefined;
  const isByQuery = conditions.some(({ type, negated }) => type === "query" && !negated);
  const coversDestination = path !== undefined && new RegExp(regex).test(path) && !(isByQuery && to.includes("?"));
  const isToPage = fixed !== undefined && resolver.crawl.byUrl.get(fixed)?.output !== undefined && !/[${]/.test(to);
  if (coversDestination && !(isByQuery && isToPage && rule.forms.some(({ from }) => from.some(isWild))))
    return undefined;
  const except = isByQuery ? [] : earlier.within(pattern, rule);
  const yieldsToFiles = rule.declared.conditions?.some(({ pattern }) => /^-[dfs]$/.test(pattern)) === true;
  return except && { ...pattern, yieldsToFiles, conditions, except, coversDestination };
}

/** Whether the engine sends a request that meets the conditions where the route does, and one that does not elsewhere. */
async function isConfirmed(resolver: UrlResolver, rule: Rule, route: Candidate): Promise<boolean> {
  const regex = new RegExp(route.regex);
  const spelled = rule.forms.map(({ from }) => escapePath(fill(from, () => "")));
  const isOwn = (path: Bytes): boolean =>
    regex.test(path) && !route.except.some((other) => new RegExp(other).test(path));
  const url = [...samplesOf(rule), ...spelled].find((each) => isOwn(resolver.hosted(each)));
  if (url === undefined) return false;
  const wanted = route.conditions.filter(({ negated }) => !negated) as Sampled[];
  const pairs = (type: Sampled["type"]): Pair[] =>
    wanted.filter((each) => each.type === type).map(({ key, sample }) => [key, sample]);
  const joined = (type: Sampled["type"], separator: string): Bytes =>
    pairs(type)
      .map((pair) => pair.join("="))
      .join(separator);
  const query = joined("query", "&");
  // Rules by Accept often take any Mozilla for a browser first.
  const agent: Pair[] = wanted.some(({ key }) => key === "accept")
    ? [["User-Agent", "htbake"]]
    : [["Accept", BROWSER_ACCEPT]];
  const cookies: Pair[] = pairs("cookie").length > 0 ? [["Cookie", joined("cookie", "; ")]] : [];
  const answer = await resolver.askWith(withQuery(url, query || undefined), [...agent, ...pairs("header"), ...cookies]);
  if (!isRedirectStatus(answer.status) || answer.visit.withheld) return false;
  const filledIn = (word: string, name: string): Bytes => wanted.find((each) => each.name === name)?.sample ?? word;
  const to = substituteGroups(route.to ?? "", regex.exec(resolver.hosted(url)) ?? []).replace(/\{(q\d)\}/g, filledIn);
  const expected: Outcome = { status: route.status, to };
  const given = resolver.outcomeOf(answer);
  const unqueried = { ...given, to: query ? given.to?.replace(`?${query}`, "").replace(`&${query}`, "") : given.to };
  return isSameOutcome(expected, given) || isSameOutcome(expected, unqueried);
}

/** The unconditional rules seen so far, listed under their own folder and each folder above it. */
class EarlierRules {
  private readonly byFolder = new Map<Bytes, Rule[]>();

  constructor(private readonly base: Bytes) {}

  add(rule: Rule): void {
    const { scope } = rule;
    for (let end = 1; end > 0; end = scope.indexOf("/", end) + 1) {
      const folder = scope.slice(0, end);
      if (!this.byFolder.get(folder)?.push(rule)) this.byFolder.set(folder, [rule]);
    }
  }

  /** Gives the regexes of the earlier rules that take some of a pattern's URLs, or undefined if there are too many. */
  within({ regex }: PatternRoute, { scope, forms }: Rule): string[] | undefined {
    // The engine is asked about the very URLs of a rule without wildcards.
    if (!forms.some(({ from }) => from.some(isWild))) return [];
    const rules = this.byFolder.get(scope) ?? [];
    if (rules.length > MOST_EXCEPTIONS) return undefined;
    const compiled = new RegExp(regex);
    return rules
      .filter((rule) => rule.forms.some(({ from }) => compiled.test(this.base + fill(from).slice(1))))
      .flatMap((rule) => regexRoute(rule, this.base)?.regex ?? [])
      .map(withoutCaptures);
  }
}
