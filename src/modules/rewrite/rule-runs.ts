// Long lists of rules that share a pattern and differ in a condition, such as one redirect for each ?id=.
import { oncePer } from "../../syntax/once.ts";
import { compilePattern, requiredText } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { countBefore, indexByPrefix } from "../../syntax/text/prefix-index.ts";
import { expand } from "./expand.ts";
import type { Condition, Context, Rule } from "./settings.ts";

const SHORTEST_RUN = 16;
/** Each of these has one value for as long as no rule applies. */
const STEADY_SUBJECT = /^%\{(?:QUERY_STRING|THE_REQUEST|REQUEST_URI|HTTP_HOST|HTTP_REFERER|HTTP_USER_AGENT)\}$/;

/** Text that a subject must hold to meet the condition, or "" if that is not known. */
function textNeededBy({ pattern, negated, orNext, ignoresCase }: Condition): Bytes {
  if (negated || orNext || /^[-<>]/.test(pattern) || pattern === '=""') return "";
  if (pattern.length > 1 && pattern.startsWith("=")) return pattern.slice(1);
  return requiredText(compilePattern(pattern, { ignoreCase: ignoresCase }).tree.root);
}

/** Rules with equal keys are tried, and have their patterns matched, by just the same requests. */
function keyOf({ pattern, negated, flags, conditions: [first] }: Rule): string | undefined {
  if (!first || flags.chain || !STEADY_SUBJECT.test(first.subject)) return undefined;
  const { noCase, notInSubrequests, status, isFinalStatus } = flags;
  return [first.subject, negated, noCase, notInSubrequests, Boolean(status), isFinalStatus, pattern.source].join();
}

export class RuleRun {
  private readonly subject: Bytes;
  private readonly index: (text: Bytes) => readonly number[];
  private readonly longest: number;
  private last: { text: Bytes; candidates: number[] } | undefined;

  constructor(
    rules: Rule[],
    private readonly start: number,
    /** The position after its last rule. */
    readonly end: number,
  ) {
    const conditions = rules.slice(start, end).map((rule) => rule.conditions[0] as Condition);
    this.subject = conditions[0]?.subject ?? "";
    const texts = conditions.map(textNeededBy);
    this.index = indexByPrefix(texts);
    this.longest = texts.reduce((most, { length }) => Math.max(most, length), 0);
  }

  /** The position of the first rule after this one whose first condition may hold, or else the run's end. */
  after(position: number, context: Context): number {
    const text = expand(this.subject, context);
    if (this.last?.text !== text) this.last = { text, candidates: this.candidatesFor(text) };
    const { candidates } = this.last;
    const offset = candidates[countBefore(candidates, position + 1 - this.start)];
    return offset === undefined ? this.end : this.start + offset;
  }

  private candidatesFor(text: Bytes): number[] {
    const lists = new Set(
      Array.from({ length: text.length + 1 }, (_, at) => this.index(text.slice(at, at + this.longest))),
    );
    return [...new Set([...lists].flat())].sort((a, b) => a - b);
  }
}

/** The run that each rule belongs to, by the rule's position. */
export const runsOf = oncePer((rules: Rule[]): (RuleRun | undefined)[] => {
  const keys = rules.map(keyOf);
  const runs: (RuleRun | undefined)[] = rules.map(() => undefined);
  for (let start = 0, end = 1; start < rules.length; start = end++) {
    while (keys[start] !== undefined && keys[end] === keys[start]) end++;
    if (end - start >= SHORTEST_RUN) runs.fill(new RuleRun(rules, start, end), start, end);
  }
  return runs;
});
