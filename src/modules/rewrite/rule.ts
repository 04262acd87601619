import type { UrlRule } from "../../config/declarations.ts";
import { isConditional, type Use } from "../../config/directive.ts";
import { InputError } from "../../syntax/error.ts";
import { isRedirectStatus, parseStatus, redirectStatus } from "../../syntax/http/statuses.ts";
import { hasScheme } from "../../syntax/http/url.ts";
import { compilePattern } from "../../syntax/pcre/index.ts";
import { type Bytes, upper } from "../../syntax/text/bytes.ts";
import { leadingInteger } from "../../syntax/text/numbers.ts";
import { splitArguments } from "./arguments.ts";
import type { Condition, Flags, Rule } from "./settings.ts";

export const RULE_USAGE = "RewriteRule pattern substitution [flags]";

const DEFAULT_ROUNDS = 10_000;

function withStatus(status: number): Partial<Flags> {
  return { status, isFinalStatus: !isRedirectStatus(status) };
}

/** Each key holds a flag's short name and its long one. */
const FLAGS: Record<string, (value: Bytes, flags: Flags) => Partial<Flags>> = {
  b: (only, { escapeGroups }) => ({ escapeGroups: { ...escapeGroups, ...(only && { only }) } }),
  bctls: (_, { escapeGroups }) => ({ escapeGroups: { ...escapeGroups, controls: true } }),
  bne: (except, { escapeGroups }) => ({ escapeGroups: { ...escapeGroups, except } }),
  "bnp backrefnoplus": () => ({ noPlus: true }),
  "c chain": () => ({ chain: true }),
  "co cookie": (cookie, { cookies }) => ({ cookies: [...cookies, cookie] }),
  "dpi discardpath": () => ({ discardPathInfo: true }),
  "e env": (variable, { variables }) => ({ variables: [...variables, variable] }),
  end: (_, { stop }) => ({ stop: stop === "pass-through" ? stop : "end" }),
  "f forbidden": () => withStatus(403),
  "g gone": () => withStatus(410),
  "h handler": (handler) => ({ handler }),
  "l last": (_, { stop }) => ({ stop: stop ?? "last" }),
  "n next": (rounds) => ({ rounds: leadingInteger(rounds) || DEFAULT_ROUNDS }),
  "nc nocase": () => ({ noCase: true }),
  "ne noescape": () => ({ noEscape: true }),
  "ns nosubreq": () => ({ notInSubrequests: true }),
  "p proxy": () => ({ proxy: true }),
  "pt passthrough": () => ({ stop: "pass-through" }),
  "qsa qsappend": () => ({ appendQuery: true }),
  "qsd qsdiscard": () => ({ discardQuery: true }),
  "qsl qslast": () => ({ queryAtLastMark: true }),
  "r redirect": (code) => withStatus(/^\d/.test(code) ? parseStatus(code) : (redirectStatus(code) ?? 302)),
  "s skip": (count) => ({ skip: leadingInteger(count) }),
  "t type": (type) => ({ type }),
  unsafeallow3f: () => ({ allowSuppliedMark: true }),
  // These lift guards against reaching outside the root. Here that can never be done, with or without them.
  "unsafeprefixstat unc": () => ({}),
};

const FLAGS_BY_NAME = new Map(
  Object.entries(FLAGS).flatMap(([names, read]) => names.split(" ").map((name) => [name, read])),
);

export function parseRewriteRule(use: Use, conditions: Condition[]): Rule {
  const [written, target, writtenFlags] = splitArguments(use.raw, RULE_USAGE);
  const flags: Flags = { variables: [], cookies: [] };
  for (const [name, value] of writtenFlags) {
    const read = FLAGS_BY_NAME.get(name);
    if (!read) throw new InputError(`a rule has no flag "${upper(name)}"`);
    Object.assign(flags, read(value, flags));
  }
  const negated = written.startsWith("!");
  const pattern = compilePattern(negated ? written.slice(1) : written, { ignoreCase: flags.noCase === true });
  const substitution = target === "-" || flags.isFinalStatus ? undefined : target;
  return { pattern, negated, substitution, conditions, flags, at: use.at };
}

function queryOf({ substitution = "", flags }: Rule): UrlRule["query"] {
  if (substitution.includes("%{QUERY_STRING}")) return "appended";
  if (/\?./.test(substitution)) return flags.appendQuery && !flags.discardQuery ? "appended" : undefined;
  return flags.discardQuery || (substitution.endsWith("?") && !flags.appendQuery) ? "dropped" : undefined;
}

/** What a rule does to URLs, if anything. */
export function describeRule(rule: Rule, previous: Rule | undefined, use: Use): UrlRule | undefined {
  const { pattern, negated, substitution, conditions, flags } = rule;
  if (substitution === undefined && !flags.isFinalStatus) return undefined;
  const status = flags.status ?? (hasScheme(substitution ?? "") && !flags.proxy ? 302 : undefined);
  const dependsOnOthers = previous?.flags.chain === true || isConditional(use);
  return {
    kind: "rule",
    effect: flags.proxy ? "proxy" : flags.isFinalStatus ? "status" : status ? "redirect" : "rewrite",
    match: negated ? undefined : pattern,
    folder: use.folder,
    relative: !use.isServer,
    target: substitution,
    status,
    conditional: negated || conditions.length > 0 || dependsOnOthers,
    ignoresVisitor: !dependsOnOthers && conditions.every(({ ignoresVisitor }) => ignoresVisitor),
    conditions,
    query: queryOf(rule),
  };
}
