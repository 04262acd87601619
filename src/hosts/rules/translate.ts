// A rule as patterns that a host can take. The engine has yet to confirm them.

import { escapeRegex } from "../../syntax/http/escape.ts";
import { type Pattern, portableSource } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { sharedLength } from "../../syntax/text/shared-length.ts";
import { browserPath, oneWord, regexOf, withoutGroups } from "../shared/urls.ts";
import type { Part, PatternRoute } from "../target.ts";
import { isFileAndMore, openForms } from "./forms.ts";
import { underBase } from "./locations.ts";
import { pathClauses } from "./path-conditions.ts";
import { CONDITION_GROUP, type Form, type Rule } from "./rules.ts";
import { isWild, prefixOf, type Shape } from "./shapes.ts";

export interface Translation {
  patterns: PatternRoute[];
  /** They cover fewer URLs than the rule does. */
  isPartial: boolean;
  /** They also cover URLs that the rule does not. */
  isApproximate?: boolean;
}

/** An optional part is taken where it can be, so the form that has it comes before the one that lacks it. */
export function longestFirst(forms: Form[]): Form[] {
  return forms.toSorted((a, b) => prefixOf(b.from).length - prefixOf(a.from).length);
}

/** The parts of a shape whose wildcards hosts have: a rest, or a name with a slash on each side. */
function partsOf(shape: Shape, base: Bytes): Part[] | undefined {
  const parts: Part[] = [];
  for (const [index, { kind, text }] of shape.entries()) {
    const last = parts.at(-1);
    const isWholeName =
      typeof last === "string" && last.endsWith("/") && (shape[index + 1]?.text ?? "/").startsWith("/");
    if (kind === "rest" || (kind === "name" && isWholeName)) parts.push({ wildcard: kind });
    else if (kind !== "text") return undefined;
    else if (typeof last === "string") parts[parts.length - 1] = last + browserPath(text);
    else parts.push(index === 0 ? underBase(browserPath(text), base) : browserPath(text));
  }
  return parts;
}

function routeOf({ declared }: Rule): Pick<PatternRoute, "status" | "yieldsToFiles" | "isMinor" | "at"> {
  const { status = 200, conditional, at } = declared;
  return { status, yieldsToFiles: status === 200 || conditional === true, isMinor: false, at };
}

export function wildcardRoute(rule: Rule, form: Form, base: Bytes): PatternRoute | undefined {
  const parts = partsOf(form.from, base);
  if (!parts) return undefined;
  const wildcards = form.from.filter(isWild);
  const words = form.to?.map((each) =>
    isWild(each) ? `$${wildcards.indexOf(each) + 1}` : withoutGroups(oneWord(each.text)),
  );
  const to = words && underBase(words.join(""), base);
  return { ...routeOf(rule), parts, regex: regexOf(parts), prefix: parts[0] as Bytes, to };
}

/** The pattern as it applies to whole encoded paths, with the same groups. */
function wholeRegex(pattern: Pattern, folder: Bytes, scope: Bytes): string | undefined {
  const source = portableSource(pattern)?.replace(/\[(?:\\.|[^\]\\])*\]|\\x[\da-f]{2}|\\.| /g, (token) =>
    token === " " ? "%20" : token.startsWith("\\x") ? `%${token.slice(2).toUpperCase()}` : token,
  );
  if (source === undefined) return undefined;
  const lead = escapeRegex(folder);
  const inScope = scope.length > folder.length + 1 ? `(?=${escapeRegex(scope)})` : "";
  const isAnchored = source.startsWith("^") && pattern.tree.root.type !== "alternation";
  const body = (isAnchored ? source.slice(1) : source).replace(/\[(?:\\.|[^\]\\])*\]|\\.|\^/g, (token) =>
    token === "^" ? `(?<=^${lead})` : token,
  );
  const whole = isAnchored ? body : `.*?(?:${body})`;
  return `^${inScope}${lead}${whole}${/(?<!\\)\$$/.test(whole) ? "" : ".*$"}`;
}

/** The same regex with none of its groups capturing. */
export function withoutCaptures(regex: string): string {
  return regex.replace(/\[(?:\\.|[^\]\\])*\]|\\.|\((?!\?)/g, (token) => (token === "(" ? "(?:" : token));
}

/** Lookaheads that say the rule's conditions on the path. */
function pathLookaheads({ declared }: Rule, base: Bytes): string {
  const clauses = pathClauses(declared).map((clause) =>
    clause.map(({ pattern, negated }) => {
      const regex = wholeRegex(pattern, base.slice(0, -1), base);
      return regex === undefined ? "" : `(?${negated ? "!" : "="}${withoutCaptures(regex)})`;
    }),
  );
  return clauses.map((clause) => (clause.length > 1 ? `(?:${clause.join("|")})` : clause[0])).join("");
}

export function regexRoute(rule: Rule, base: Bytes): PatternRoute | undefined {
  const { declared, target, forms } = rule;
  const { match, relative } = declared;
  if (typeof match !== "object" || /\$0|%\{/.test(target ?? "")) return undefined;
  if (relative !== undefined && CONDITION_GROUP.test(target ?? "")) return undefined;
  const scope = underBase(browserPath(rule.scope), base);
  const regex = wholeRegex(match, relative ? scope : base.slice(0, -1), scope);
  const to = target?.replace(/\\(.)|\$(?!\d)/gs, (dollar, plain?: Bytes) => withoutGroups(plain ?? dollar));
  if (regex === undefined || forms.length === 0) return undefined;
  const prefixes = forms.map(({ from }) => underBase(browserPath(prefixOf(from)), base));
  const prefix = prefixes.reduce((a, b) => a.slice(0, sharedLength(a, b)));
  return {
    ...routeOf(rule),
    parts: undefined,
    regex: `^${pathLookaheads(rule, base)}${regex.slice(1)}`,
    prefix: !rule.isCut && prefix.startsWith(scope) ? prefix : scope,
    to: to && underBase(oneWord(to), base),
  };
}

/** The ways to write a rule for a host, best first. */
export function translate(rule: Rule, base: Bytes, supports: (pattern: PatternRoute) => boolean): Translation[] {
  const { match, status } = rule.declared;
  // The engine will decide which page a rewrite shows, so any destination will do for this check.
  const isSupported = (route: PatternRoute | undefined): route is PatternRoute =>
    route !== undefined && supports(status === undefined ? { ...route, to: base } : route);
  const forms = openForms(rule);
  const routes = longestFirst(forms)
    .filter((form) => !isFileAndMore(form))
    .map((form) => ({ form, route: wildcardRoute(rule, form, base) }));
  const supported = (list: typeof routes): PatternRoute[] => list.map(({ route }) => route).filter(isSupported);
  const wide = routes.filter(({ form }) => !form.isNarrowed);
  const patterns = supported(wide);
  const isWhole = patterns.length === wide.length && !rule.isCut;
  const ignoresCase = typeof match === "object" && match.ignoreCase;
  const regex = regexRoute(rule, base);
  const narrowed = routes.filter(({ form }) => form.isNarrowed && !prefixOf(form.from).includes("/."));
  const hasEach = patterns.length + supported(narrowed).length >= wide.length && !rule.isCut;
  return [
    ...(isSupported(regex) && (forms.length > 0 || ignoresCase) ? [{ patterns: [regex], isPartial: false }] : []),
    ...(isWhole ? [{ patterns, isPartial: false }] : []),
    ...(!isWhole && hasEach ? [{ patterns: [...patterns, ...supported(narrowed)], isPartial: true }] : []),
  ];
}
