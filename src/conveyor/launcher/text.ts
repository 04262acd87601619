// What the text of a Scriptor.pl tells without running it.
import type { Reads } from "../../base/reads.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

const STRING = String.raw`"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'`;
const VARIABLE = String.raw`\$ENV\{["']?\w+["']?\}`;
const STRING_OR_COMMENT = new RegExp(String.raw`(${STRING})|(?<![$\\])#.*`, "g");

/** The statements of the launcher in Apache::Scriptor's manual and its close variants, with no blanks. */
const STOCK_STATEMENT = new RegExp(
  [
    String.raw`use(?:strict|warnings|FindBin(?:qw\(\$Bin\))?);`,
    "(?:use|require)Apache::Scriptor;",
    // These only buffer the output and show errors, and are seldom installed.
    "(?:use|require)CGI::(?:WebOut|Carp)[^;]*;",
    String.raw`(?:my)?\$\w+=(?:${STRING}|Apache::Scriptor->new(?:\(\))?|newApache::Scriptor(?:\(\))?);`,
    // This guards against being run in any other way than by an Action.
    String.raw`if\((?:!\$ENV\{(?:DOCUMENT_ROOT|SCRIPT_NAME|SERVER_NAME|REDIRECT_URL)\}(?:\|\|)?)+\)\{print(?:(?:${STRING})\.?)+;exit;?\}`,
    String.raw`\$\w+->set_handlers_dir\((?:\$\w+|${STRING})\);`,
    String.raw`\$\w+->run_uri\(\$ENV\{REQUEST_URI\}(?:,\$ENV\{PATH_TRANSLATED\})?\);?$`,
  ].join("|"),
  "gy",
);

const BIN = "\0bin";
const ROOT = "\0root";
const TERM = String.raw`${STRING}|${VARIABLE}|\$[\w:]+`;
const EXPRESSION = String.raw`(?:${TERM})(?:\s*\.\s*(?:${TERM}))*`;

function withoutComments(content: Bytes): Bytes {
  return content.replace(/^__(?:END|DATA)__\b[\s\S]*/m, "").replace(STRING_OR_COMMENT, "$1");
}

/** The value of strings and variables joined by dots, where each variable is given one such value in the code. */
function evaluate(code: Bytes, expression: Bytes, depth = 0): Bytes | undefined {
  let isKnown = depth < 8;
  const lookUp = (variable: Bytes): Bytes => {
    const name = variable.replace(/[${}"']/g, "");
    if (/^(?:FindBin::)?(?:Real)?Bin$/.test(name)) return BIN;
    if (name === "ENVDOCUMENT_ROOT") return ROOT;
    const assignments = [
      ...code.matchAll(new RegExp(String.raw`\$${name}\s*\.?=(?!=)\s*(?:(${EXPRESSION})\s*;)?`, "g")),
    ];
    const assigned = isKnown && assignments.length === 1 ? assignments[0]?.[1] : undefined;
    const value = assigned && evaluate(code, assigned, depth + 1);
    isKnown &&= value !== undefined;
    return value ?? "";
  };
  const interpolated = new RegExp(String.raw`${VARIABLE}|\$\{\w+\}|\$\w+(?:::\w+)*`, "g");
  const terms = (expression.match(new RegExp(TERM, "g")) ?? []).map((term) => {
    if (term.startsWith("'")) return term.slice(1, -1);
    return (term.startsWith('"') ? term.slice(1, -1) : term).replace(interpolated, lookUp);
  });
  return isKnown ? terms.join("") : undefined;
}

function argumentsOf(code: Bytes, method: string): (Bytes | undefined)[] {
  const calls = code.matchAll(new RegExp(String.raw`\b${method}\b(?:\s*\(\s*(${EXPRESSION})\s*\))?`, "g"));
  return [...calls].map(([, expression]) => expression && evaluate(code, expression));
}

function isCustom(content: Bytes): boolean {
  const code = withoutComments(content);
  if (!/Apache(?:::|\/)Scriptor|\brun_uri\b/.test(code)) return false;
  const isUsual = (folder: Bytes | undefined): boolean =>
    [`${BIN}/handlers`, "./handlers", "handlers"].includes(folder ?? "");
  return (
    code.replace(/\s+/g, "").replace(STOCK_STATEMENT, "") !== "" ||
    !argumentsOf(code, "set_handlers_dir").every(isUsual)
  );
}

/** The file uses Apache::Scriptor, and does more than to hand the request over to it. */
export function isCustomLauncher(reads: Reads, file: Bytes): boolean {
  return !/\.[cm]?[jt]sx?$/.test(file) && reads.stat(file).kind === "file" && reads.parsed(file, isCustom);
}

/** What a launcher passes to a method, for each call. Undefined stands for a value that only running it would tell. */
export function writtenArguments(content: Bytes, method: string, folder: Bytes, root: Bytes): (Bytes | undefined)[] {
  return argumentsOf(withoutComments(content), method).map((value) =>
    value?.replace(BIN, () => folder).replace(ROOT, () => root),
  );
}

/** The launcher loads other code, which may make calls of its own. */
export function loadsOtherCode(content: Bytes): boolean {
  return /\b(?:use|require|do)\b\s*(?![\s{]|(?:strict|warnings|FindBin|Apache::Scriptor)\b)/.test(
    withoutComments(content),
  );
}
