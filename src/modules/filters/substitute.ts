import type { Position } from "../../base/problem.ts";
import { type Directive, directivesOf, switchesOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import type { Filter } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { escapeRegex, substituteGroups } from "../../syntax/http/escape.ts";
import { allMatches, compilePattern, type Pattern } from "../../syntax/pcre/index.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { parseSize } from "../../syntax/text/size.ts";

interface Rule {
  pattern: Pattern;
  replacement: Bytes;
  isLiteral: boolean;
  /** Later rules see the line as the pieces that this one cut it into. */
  isQuick: boolean;
  at: Position;
}

interface SubstituteSettings {
  rules: Rule[];
  inheritsBefore?: boolean;
  longestLine?: number;
}

const slot = defineSlot<SubstituteSettings>(
  () => ({ rules: [] }),
  (outer, inner) => {
    const merged = { ...outer, ...inner };
    const [first, second] = merged.inheritsBefore ? [outer, inner] : [inner, outer];
    return { ...merged, rules: [...first.rules, ...second.rules] };
  },
);

function parseRule(text: Bytes, at: Position): Rule {
  const delimiter = text.charAt(1);
  const [from, replacement, ...rest] = text.slice(2).split(delimiter);
  if (!/^s./i.test(text) || !from || replacement === undefined) {
    throw new InputError(`"${text}" is not a substitution`, "write s/pattern/replacement/flags");
  }
  const flags = lower(rest.join(delimiter));
  if (/[^infq]/.test(flags)) {
    const hint = `the flags are i, n, f and q; where the text holds "${delimiter}", choose another delimiter`;
    throw new InputError(`"${flags}" is not a list of flags`, hint);
  }
  const isLiteral = flags.includes("n");
  const options = { ignoreCase: flags.includes("i"), dotAll: false };
  const pattern = compilePattern(isLiteral ? escapeRegex(from) : from, options);
  return { pattern, replacement, isLiteral, isQuick: /q[^f]*$/.test(flags), at };
}

function lineTooLong(limit: number): InputError {
  return new InputError(
    `a line is longer than ${limit} bytes, too long for Substitute`,
    "raise SubstituteMaxLineLength",
  );
}

function applyRule({ pattern, replacement, isLiteral, isQuick }: Rule, text: Bytes, limit: number): Bytes[] {
  const pieces: Bytes[] = [];
  let done = 0;
  let length = 0;
  for (const { index, end, groups } of allMatches(pattern, text)) {
    const replaced = isLiteral ? replacement : substituteGroups(replacement, groups);
    pieces.push(text.slice(done, index), replaced);
    length += index - done + replaced.length;
    done = end;
    if (length > limit) throw lineTooLong(limit);
  }
  if (pieces.length === 0) return [text];
  if (length + text.length - done > limit) throw lineTooLong(limit);
  pieces.push(text.slice(done));
  return isQuick ? pieces.filter((piece) => piece !== "") : [pieces.join("")];
}

async function substitute(req: ServerRequest): Promise<void> {
  const { rules, longestLine = 1024 * 1024 } = req.settings.get(slot);
  if (rules.length === 0) return;
  let output = "";
  for (const [line] of (await req.readContent()).matchAll(/[^\n]*\n|[^\n]+/g)) {
    let pieces = [line];
    for (const rule of rules) {
      req.at = rule.at;
      pieces = pieces.flatMap((piece) => applyRule(rule, piece, longestLine));
    }
    if (line.length > longestLine && !line.endsWith("\n")) throw lineTooLong(longestLine);
    output += pieces.join("");
    req.checkSize(output.length);
  }
  req.body = output;
}

export const substituteFilter: Filter = { name: "SUBSTITUTE", stage: "content", apply: substitute };

const directive = directivesOf(slot, "FileInfo");
const toggle = switchesOf<"inheritsBefore">(slot, "FileInfo");

export const substituteDirectives: Directive[] = [
  directive("Substitute s/pattern/replacement/[infq]", "A rule of the SUBSTITUTE filter.", (own, [text], use) => {
    own.rules.push(parseRule(text, use.at));
  }),
  toggle("SubstituteInheritBefore", "inheritsBefore", "Applies inherited rules first."),
  directive("SubstituteMaxLineLength bytes[K|M|G]", "The longest line that Substitute takes.", (own, [size]) => {
    own.longestLine = parseSize(size);
  }),
];
