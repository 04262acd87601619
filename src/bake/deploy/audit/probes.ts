// Requests made from a site's rules, so that each rule is tried with its conditions met and unmet.

import type { Position } from "../../../base/problem.ts";
import type { RuleCondition } from "../../../config/declarations.ts";
import type { Question } from "../../../engine/visit.ts";
import { anonymousQuestion } from "../../../engine/visitor.ts";
import { isFileAndMore, samplesOf } from "../../../hosts/rules/forms.ts";
import type { Rule } from "../../../hosts/rules/rules.ts";
import { fill, isWild, shapesOf } from "../../../hosts/rules/shapes.ts";
import { oneWord } from "../../../hosts/shared/urls.ts";
import { escapePath } from "../../../syntax/http/escape.ts";
import { type Origin, withQuery } from "../../../syntax/http/url.ts";
import { compilePattern } from "../../../syntax/pcre/index.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { BROWSER_HEADERS } from "../browser.ts";

export interface Probe {
  /** The encoded path and query, without the base. */
  url: Bytes;
  /** By lower-case name. They are sent with `BROWSER_HEADERS`, and take the place of any of the same name. */
  headers?: Record<string, Bytes> | undefined;
  /** The rule that it was made from. */
  at?: Position | undefined;
}

const MOST_PATHS = 12;
const MOST_VALUES = 3;
const MOST_VARIANTS = 8;
/** No header has this name, so it can stand for the query among them. */
const QUERY = "?";
const JOINTS: Record<string, Bytes> = { [QUERY]: "&", cookie: "; " };
/** These say where a request was sent, or are for the connection to set. */
const NOT_CHOSEN = /^(?:host|connection|upgrade|content-length|transfer-encoding|accept-encoding|x-forwarded-.*)$/;

/** The query and headers of a request. */
type Variant = Record<string, Bytes>;

export function headersOfProbe({ headers }: Probe): Record<string, Bytes> {
  return { ...BROWSER_HEADERS, ...headers };
}

/** Turns a probe into a request for the engine. */
export function questionOf(origin: Origin, probe: Probe): Question {
  const question = anonymousQuestion(origin, probe.url);
  for (const [name, value] of Object.entries(headersOfProbe(probe))) question.headers.set(name, value);
  return question;
}

/** Gives a key that is equal for probes that make the same request. */
export function keyOfProbe({ url, headers }: Probe): string {
  return headers ? `${url} ${JSON.stringify(headers)}` : url;
}

/** Lists the requests that exercise the rules. Each comes once, with the first rule that gives it. */
export function probesOf(rules: Rule[]): Probe[] {
  const probes = new Map<string, Probe>();
  for (const rule of rules) {
    const { at, conditions = [] } = rule.declared;
    const paths = pathsOf(rule, conditions);
    for (const { [QUERY]: query, ...headers } of variantsOf(conditions)) {
      for (const path of paths) {
        const url = withQuery(path, query && oneWord(query).replaceAll("#", "%23"));
        const probe = Object.keys(headers).length > 0 ? { url, headers, at } : { url, at };
        if (!probes.has(keyOfProbe(probe))) probes.set(keyOfProbe(probe), probe);
      }
    }
  }
  return [...probes.values()];
}

function pathsOf(rule: Rule, conditions: RuleCondition[]): Bytes[] {
  const { match } = rule.declared;
  const spelled = conditions
    .filter(({ subject }) => /^%\{REQUEST_URI\}$/i.test(subject))
    .flatMap(valuesOf)
    .filter((path) => path.startsWith(rule.scope));
  // A wildcard at the end may match nothing, as for the folder of ^old/(.*).
  const shortest =
    typeof match === "string"
      ? [match]
      : rule.forms.flatMap(({ from }) => (from.slice(0, -1).some(isWild) ? [] : fill(from, emptyRest)));
  const samples = samplesOf({ ...rule, forms: rule.forms.filter((form) => !isFileAndMore(form)) });
  const named = [...spelled, ...shortest].filter((path) => path.startsWith("/") && !path.includes("//"));
  return [...new Set([...named.map(escapePath).slice(0, MOST_PATHS), ...samples.slice(0, MOST_PATHS)])];
}

function emptyRest({ kind }: { kind: string }): Bytes | undefined {
  return kind === "rest" ? "" : undefined;
}

/** A plain request, one that meets all the conditions, and one for each other text that a condition looks for. */
function variantsOf(conditions: RuleCondition[]): Variant[] {
  if (conditions.length === 0) return [{}];
  const meeting: Variant = {};
  const others: [name: string, value: Bytes][] = [];
  for (const [index, condition] of conditions.entries()) {
    const name = nameReadBy(condition);
    if (name === undefined) continue;
    const values = valuesOf(condition).filter((value) => /^[ -~]+$/.test(value));
    const needed = condition.negated || conditions[index - 1]?.orNext ? undefined : values.shift();
    if (needed) meeting[name] = name in meeting ? meeting[name] + (JOINTS[name] ?? ", ") + needed : needed;
    for (const value of values) others.push([name, value]);
  }
  return [{}, meeting, ...others.map(([name, value]) => ({ ...meeting, [name]: value }))].slice(0, MOST_VARIANTS);
}

/** The header that a condition reads, or `QUERY`. */
function nameReadBy({ subject }: RuleCondition): string | undefined {
  if (/^%\{QUERY_STRING\}$/i.test(subject)) return QUERY;
  const name = /^%\{HTTP[_:]([\w-]+)\}$/i.exec(subject)?.[1]?.toLowerCase().replaceAll("_", "-");
  return name === undefined || NOT_CHOSEN.test(name) ? undefined : name;
}

/** A few texts that a condition's pattern matches, whether or not the condition is negated. */
function valuesOf({ subject, pattern, ignoresCase }: RuleCondition): Bytes[] {
  if (pattern.startsWith("=")) return pattern === '=""' ? [] : [pattern.slice(1)];
  if (/^(?:[<>]|-(?:[a-zA-Z]$|eq|ne|[lg][te]))/.test(pattern)) return [];
  const texts = shapesOf(compilePattern(pattern, { ignoreCase: ignoresCase }).tree.root).map((shape) =>
    // An unescaped dot nearly always means a dot. A ".*" beside text is left empty, or is a comma in an Accept list.
    fill(shape, ({ kind, groups }) => {
      const isFiller = kind === "rest" && groups.length === 0 && shape.some((each) => !isWild(each));
      return kind === "byte" ? "." : isFiller ? (/accept/i.test(subject) ? "," : "") : undefined;
    }).replace(/^[&;,\s]+|[&;,\s]+$/g, ""),
  );
  return [...new Set(texts)].slice(0, MOST_VALUES);
}
