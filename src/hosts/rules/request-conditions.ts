// Conditions on the query, a cookie or a header, in the terms that hosts have for them.
import type { UrlRule } from "../../config/declarations.ts";
import { HEADER_VARIABLES } from "../../syntax/expr/index.ts";
import { escapeRegex, unescapePercent } from "../../syntax/http/escape.ts";
import { type Pattern, portableSource } from "../../syntax/pcre/index.ts";
import { type Bytes, lower, upper } from "../../syntax/text/bytes.ts";
import { indexByPrefix } from "../../syntax/text/prefix-index.ts";
import type { Condition } from "../target.ts";
import { type Clause, clausesOf } from "./clauses.ts";
import type { Rule } from "./rules.ts";
import { fill, isWild, type Shape, shapesOf } from "./shapes.ts";
import { withoutCaptures } from "./translate.ts";

/** A condition, with a value that meets it. */
export type Sampled = Condition & { sample: Bytes };

const QUERY = "%{QUERY_STRING}";
const MOST_ALTERNATIVES = 16;
/** These say how the site is reached, which is for the host's settings to decide. */
const ABOUT_ORIGIN = /^(?:host|x-forwarded-.*|forwarded|cf-visitor|authorization)$/;

function headerOf({ subject }: Clause[number]): string | undefined {
  const [, prefix, name = ""] = /^%\{(HTTP:)?([\w-]+)\}$/i.exec(subject) ?? [];
  const header = lower((prefix ? name : HEADER_VARIABLES.get(upper(name))) ?? "");
  return header === "" || ABOUT_ORIGIN.test(header) ? undefined : header;
}

/** The `name=value` pairs that one shape of a pattern spells out. Undefined if it says anything else. */
function pairsOf(type: "query" | "cookie", shape: Shape, pattern: Pattern, negated: boolean): Sampled[] | undefined {
  const pieces = shape.filter(({ text }) => text !== "");
  const wildcards = pieces.filter(isWild);
  // A NUL stands for each wildcard, since no pattern for a query has one.
  const words = fill(pieces, () => "\0").split(type === "query" ? "&" : /; ?/);
  const pairs: Sampled[] = [];
  for (const word of words) {
    const own = wildcards.splice(0, word.split("\0").length - 1);
    if (/^\0*$/.test(word)) continue;
    const [, key, value = ""] = /^\0?([\w.-]+)=([^\0]*|\0)$/.exec(word) ?? [];
    if (key === undefined) return undefined;
    const wildcard = value === "\0" ? own.at(-1) : undefined;
    const isOpen = wildcard !== undefined || (value === "" && word === words.at(-1) && shape.at(-1)?.kind !== "end");
    const text = isOpen ? undefined : value;
    const written = new RegExp(`${escapeRegex(key)}=\\(?((?:\\\\[dw]|\\[[\\w-]+\\])[+*])`).exec(pattern.source)?.[1];
    const regex = text === undefined ? (!pattern.ignoreCase && written) || ".*" : escapeRegex(text);
    const group = wildcard?.groups.at(-1);
    const name = group === undefined ? undefined : `q${group}`;
    // Hosts differ in whether they compare a value before or after decoding it.
    if (text !== undefined && !/^[\w.~/-]*$/.test(text)) return undefined;
    pairs.push({ type, key, regex, text, name, negated, sample: text ?? wildcard?.text ?? "7" });
  }
  return pairs.length === 0 || (negated && pairs.length > 1) ? undefined : pairs;
}

function headerConditions(key: string, pattern: Pattern, shapes: Shape[], negated: boolean): Sampled[][] {
  const source = portableSource(pattern);
  if (source === undefined || /\\[1-9]/.test(source)) return [];
  const samples = shapes.map((shape) => fill(shape, ({ kind }) => (kind === "rest" ? "" : undefined)));
  const regex = `.*(?:${withoutCaptures(source)}).*`;
  const condition = { type: "header", key, regex, text: undefined, name: undefined, negated } as const;
  if (key === "accept-language" && !negated && samples.every((tag) => /^[a-z]{2}(?:-[a-z]{2})?$/i.test(tag)))
    return samples.map((sample) => [{ ...condition, text: lower(sample), sample }]);
  // To hosts a missing header is not an empty one.
  if (negated && pattern.exec("")) return [[{ ...condition, regex: ".+", negated: false, sample: "x" }]];
  const sample = samples.find((each) => pattern.exec(each));
  return sample === undefined ? [] : [[{ ...condition, sample }]];
}

/** Lists the ways to meet a condition. Gives undefined if it tests neither the query nor a header. */
function waysToMeet(condition: Clause[number]): Sampled[][] | undefined {
  const { subject, pattern, negated } = condition;
  const header = headerOf(condition);
  if (subject !== QUERY && header === undefined) return undefined;
  if (!pattern) return [];
  const shapes = shapesOf(pattern.tree.root);
  if (header !== undefined && header !== "cookie") return headerConditions(header, pattern, shapes, negated);
  const ways = shapes.map((shape) => pairsOf(header ?? "query", shape, pattern, negated));
  if (ways.includes(undefined)) return [];
  const distinct = [...new Map((ways as Sampled[][]).map((way) => [JSON.stringify(way), way])).values()];
  return negated ? [distinct.flat()] : distinct;
}

/**
 * Gives sets of conditions, any one of which lets a request reach the rule. Gives none if hosts cannot express them.
 */
export function alternativesOf(rule: UrlRule): Sampled[][] {
  let alternatives: Sampled[][] = [[]];
  for (const clause of clausesOf(rule)) {
    const ways = clause.map(waysToMeet).filter((each) => each !== undefined);
    if (ways.length === 0) continue;
    alternatives = alternatives.flatMap((head) => ways.flat().map((tail) => [...head, ...tail]));
    if (alternatives.length > MOST_ALTERNATIVES) return [];
  }
  return alternatives.filter((conditions) => conditions.length > 0);
}

/** Tells whether a rule redirects an encoded path when it comes with a query, and whether the host has that rule. */
export function queryRedirects(
  rules: Rule[],
  carried: ReadonlyMap<Rule, unknown>,
): (url: Bytes, query: Bytes | undefined) => "kept" | "lost" | undefined {
  const byQuery = rules.flatMap((rule) =>
    clausesOf(rule.declared).flatMap((clause) =>
      clause.flatMap(({ subject, pattern, negated }) =>
        subject === QUERY && pattern && !negated && rule.declared.effect === "redirect" ? { rule, pattern } : [],
      ),
    ),
  );
  const index = indexByPrefix(byQuery.map(({ pattern }) => pattern.prefix));
  return (url, query) => {
    if (!query) return undefined;
    const path = unescapePercent(url);
    const found = index(query).find((position) => {
      const { rule, pattern } = byQuery[position] as (typeof byQuery)[number];
      const { match, relative } = rule.declared;
      if (!path.startsWith(rule.scope) || typeof match !== "object" || !pattern.exec(query)) return false;
      return match.exec(relative ? path.slice(rule.scope.length) : path) !== undefined;
    });
    const rule = byQuery[found ?? -1]?.rule;
    return rule && (carried.has(rule) ? "kept" : "lost");
  };
}
