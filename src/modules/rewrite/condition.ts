import type { Entry } from "../../base/disk.ts";
import type { Use } from "../../config/directive.ts";
import { conditionIn, isAccessible, scopeOf, testedFile } from "../../engine/expressions.ts";
import { InputError } from "../../syntax/error.ts";
import { compilePattern } from "../../syntax/pcre/index.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { leadingInteger, relation } from "../../syntax/text/numbers.ts";
import { splitArguments } from "./arguments.ts";
import { expand } from "./expand.ts";
import type { Condition, Context } from "./settings.ts";

export const CONDITION_USAGE = "RewriteCond text pattern [flags]";

/** Any variable but those that follow from the URL, and any map. */
const ABOUT_VISITOR =
  /\$\{|%\{(?!(?:REQUEST_URI|THE_REQUEST|(?:REQUEST|SCRIPT)_FILENAME|DOCUMENT_ROOT|ENV:REDIRECT_STATUS)\})/i;

type Test = (subject: Bytes, context: Context) => boolean;

const FILE_TESTS: Record<string, (entry: Entry) => boolean> = {
  "-f": ({ kind }) => kind === "file",
  "-d": ({ kind }) => kind === "folder",
  "-s": ({ kind, size }) => kind === "file" && size > 0,
  "-x": ({ mode }) => (mode & 0o111) !== 0,
  "-l": ({ link }) => link !== undefined,
  "-L": ({ link }) => link !== undefined,
  "-h": ({ link }) => link !== undefined,
};

/** The outcomes of a comparison that each operator accepts. */
const ACCEPTED: Record<string, Bytes> = { "-eq": "=", "-ne": "<>", "-lt": "<", "-le": "<=", "-gt": ">", "-ge": ">=" };

function parseTest(pattern: Bytes, noCase: boolean, negated: boolean): Test {
  const fileTest = pattern.startsWith("-") && FILE_TESTS[pattern];
  if (fileTest) return (path, { req }) => path.startsWith("/") && fileTest(testedFile(req, path));
  if (pattern === "-U" || pattern === "-F") {
    return (target, { req }) => isAccessible(req, target, pattern === "-U" ? "url" : "file");
  }

  const [, numeric, number = ""] = /^(-(?:eq|ne|lt|le|gt|ge))(.+)/s.exec(pattern) ?? [];
  const accepted = numeric && ACCEPTED[numeric];
  if (accepted) return (subject) => accepted.includes(relation(leadingInteger(subject), leadingInteger(number)));

  const [, operator, operand = ""] = (pattern.length > 1 && /^([<>]=?|=)(.*)/s.exec(pattern)) || [];
  if (operator) {
    const other = operator === "=" && operand === '""' ? "" : operand;
    // With case, Apache puts a shorter string first whatever its letters.
    const compare = (subject: Bytes): string => {
      if (noCase) return relation(lower(subject), lower(other));
      return subject.length === other.length ? relation(subject, other) : relation(subject.length, other.length);
    };
    return (subject) => operator.includes(compare(subject));
  }

  const regex = compilePattern(pattern, { ignoreCase: noCase });
  return (subject, context) => {
    const match = regex.exec(subject);
    if (match && !negated) context.conditionGroups = match.groups;
    return match !== undefined;
  };
}

function parseExpression(source: Bytes, use: Use): (context: Context) => boolean {
  const condition = conditionIn(use, source);
  return (context) => {
    const scope = scopeOf(context.req, (header) => context.headersRead.push(header));
    const holds = condition(scope);
    if (holds && scope.groups.length > 0) context.conditionGroups = scope.groups;
    return holds;
  };
}

export function parseRewriteCondition(use: Use): Condition {
  const [text, written, flags] = splitArguments(use.raw, CONDITION_USAGE);
  const names = flags.map(([name]) => name);
  const unknown = names.find((name) => !/^(?:nc|nocase|or|ornext|nv|novary)$/.test(name));
  if (unknown) throw new InputError(`a condition has no flag "${unknown}"`, "its flags are NC, OR and NV");
  const has = (short: string, long: string): boolean => names.includes(short) || names.includes(long);
  const negated = written.startsWith("!");
  const pattern = negated ? written.slice(1) : written;
  const ignoresCase = has("nc", "nocase");
  const base = {
    subject: text,
    pattern,
    negated,
    ignoresCase,
    orNext: has("or", "ornext"),
    noVary: has("nv", "novary"),
    at: use.at,
  };

  if (lower(text) === "expr") {
    const test = parseExpression(pattern, use);
    return { ...base, ignoresVisitor: false, holds: (context) => test(context) !== negated };
  }
  const test = parseTest(pattern, ignoresCase, negated);
  const holds = (context: Context): boolean => {
    const subject = expand(text, context);
    const result = test(subject, context) !== negated;
    context.req.trace?.("rewrite", `condition "${subject}" ${written} ${result ? "holds" : "fails"}`, use.at);
    return result;
  };
  return { ...base, ignoresVisitor: !ABOUT_VISITOR.test(text), holds };
}
