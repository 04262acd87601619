// Parses configuration text into directives and sections, each with its position.
import { LimitError, type Limits } from "../base/limits.ts";
import { excerptOf, type Position, type Problem } from "../base/problem.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { readSavedText } from "../syntax/text/saved-text.ts";
import { withoutUtf8Mark } from "../syntax/text/unicode.ts";

/** One directive as written. A section's name keeps its "<". */
export interface ConfigNode {
  name: Bytes;
  /** Everything after the name. */
  raw: Bytes;
  at: Position;
  children?: ConfigNode[];
  /** A section that runs to the end of its file. */
  isUnclosed?: boolean;
  /** What a <Macro> holds, which is parsed only where it is used. */
  lines?: Line[];
  via?: Line["via"];
}

export interface Line {
  text: Bytes;
  at: Position;
  /** The uses of macros that gave this line, innermost first. */
  via?: Position[] | undefined;
}

type Report = (problem: Problem) => void;

export function parseConfig(content: Bytes, file: Bytes, limits: Limits, report: Report): ConfigNode[] {
  return parseLines(logicalLines(readSavedText(content), file), limits, report);
}

/** Nests lines into sections. A directive that is parsed already goes where it stands. */
export function parseLines(lines: Iterable<Line | ConfigNode>, limits: Limits, report: Report): ConfigNode[] {
  const top: ConfigNode[] = [];
  const open: ConfigNode[] = [];
  const fail = (at: Position, message: Bytes, hint?: Bytes): void => report({ severity: "error", message, at, hint });
  let openMacros = 0;

  for (const line of lines) {
    const siblings = open.at(-1)?.children ?? top;
    if ("name" in line) {
      siblings.push(line);
      continue;
    }
    const { text, at, via } = line;
    const name = /^[^ \t]+/.exec(text)?.[0] ?? "";
    const macroLines = open.at(-1)?.lines;
    if (/^<\/?macro>?$/i.test(name)) openMacros = Math.max(0, openMacros + (name[1] === "/" ? -1 : 1));
    if (macroLines && openMacros > 0) macroLines.push(line);
    else if (name.startsWith("</")) {
      const section = open.pop();
      const expected = `</${section?.name.slice(1)}>`;
      if (!section) fail(at, `${name} closes no section`);
      else if (lower(name) !== lower(expected)) fail(at, `expected ${expected}, found ${name}`);
    } else if (name.startsWith("<")) {
      const end = text.lastIndexOf(">");
      if (end === -1) fail(at, `${name} lacks its closing ">"`);
      const bare = name.replace(/>$/, "");
      const contents = openMacros > 0 ? { lines: [] } : { children: [] };
      const section = { name: bare, raw: trimBlanks(text.slice(bare.length, end)), at, via, ...contents };
      if (end !== -1) siblings.push(section);
      if (open.push(section) > limits["config-depth"]) {
        const { message, hint } = new LimitError("sections nest too deeply", "config-depth", limits["config-depth"]);
        fail(at, message, hint);
        return [];
      }
    } else siblings.push({ name, raw: trimBlanks(text.slice(name.length)), at, via });
  }
  for (const section of open) section.isUnclosed = true;
  return top;
}

/** Joins continued lines and drops blank ones and comments. A comment can be continued too. */
export function* logicalLines(text: Bytes, file: Bytes): Generator<Line> {
  const lines = text.split("\n");
  for (let index = 0; index < lines.length; index++) {
    const source = lines[index] as Bytes;
    const line = index + 1;
    let joined = "";
    while (lines[index]?.endsWith("\\") && index + 1 < lines.length) joined += lines[index++]?.slice(0, -1);
    joined += lines[index];
    // Files that were joined into one keep their byte order marks.
    const trimmed = trimBlanks(withoutUtf8Mark(joined));
    if (trimmed === "" || trimmed.startsWith("#")) continue;
    yield { text: trimmed, at: { file, line, column: source.search(/[^ \t]|$/) + 1, source: excerptOf(source) } };
  }
}

/** `trim` would also take 0xA0, which is half of many UTF-8 characters. */
export function trimBlanks(text: Bytes): Bytes {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

const WORD = /[ \t]*(?:"((?:\\.|[^"])*)"?|'((?:\\.|[^'])*)'?|([^ \t]+))/y;

/** The first argument and what follows it. A backslash escapes only itself and the surrounding quote. */
export function takeWord(raw: Bytes): [word: Bytes, rest: Bytes] | undefined {
  WORD.lastIndex = 0;
  const found = WORD.exec(raw);
  if (!found) return undefined;
  const [whole, double, single, bare] = found;
  const word = double?.replace(/\\(["\\])/g, "$1") ?? single?.replace(/\\(['\\])/g, "$1");
  return [word ?? (bare as Bytes).replaceAll("\\\\", "\\"), trimBlanks(raw.slice(whole.length))];
}

export function splitWords(raw: Bytes): Bytes[] {
  const words: Bytes[] = [];
  for (let next = takeWord(raw); next; next = takeWord(next[1])) words.push(next[0]);
  return words;
}
