// A rule's conditions, grouped as Apache reads them and with their patterns compiled.
import type { RuleCondition, UrlRule } from "../../config/declarations.ts";
import { escapeRegex } from "../../syntax/http/escape.ts";
import { oncePer } from "../../syntax/once.ts";
import { compilePattern, type Pattern } from "../../syntax/pcre/index.ts";

/** Conditions of which one has to hold. A test that no pattern can say, such as one of a file, has none. */
export type Clause = (Omit<RuleCondition, "pattern"> & { pattern: Pattern | undefined })[];

const OTHER_TEST = /^(?:[<>].|-(?:[fdsxlLhUF]$|(?:eq|ne|[lg][te]).))/s;

function patternOf({ subject, pattern, ignoresCase }: RuleCondition): Pattern | undefined {
  if (subject.toLowerCase() === "expr" || OTHER_TEST.test(pattern)) return undefined;
  const text = pattern === '=""' ? "" : /^=(.+)/s.exec(pattern)?.[1];
  return compilePattern(text === undefined ? pattern : `^${escapeRegex(text)}$`, { ignoreCase: ignoresCase });
}

const grouped = oncePer((conditions: RuleCondition[]): Clause[] => {
  const clauses: Clause[] = [];
  for (const condition of conditions) {
    if (!clauses.at(-1)?.at(-1)?.orNext) clauses.push([]);
    clauses.at(-1)?.push({ ...condition, pattern: patternOf(condition) });
  }
  return clauses;
});

/** The rule applies if every clause holds. */
export function clausesOf({ conditions }: UrlRule): Clause[] {
  return conditions?.length ? grouped(conditions) : [];
}
