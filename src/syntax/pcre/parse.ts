import type { Bytes } from "../text/bytes.ts";
import { readClass } from "./character-class.ts";
import { readEscape } from "./escapes.ts";
import { type Flags, Reader } from "./reader.ts";
import {
  branchesOf,
  contains,
  expandedSize,
  type Lookaround,
  type PatternNode,
  type PatternTree,
  type Reference,
  width,
} from "./tree.ts";

export interface PatternOptions {
  ignoreCase?: boolean;
  /** Whether `.` matches a newline. It does by default, everywhere in Apache but Substitute. */
  dotAll?: boolean;
}

// The first two are PCRE's own limits; the third is above anything that it compiles.
const MAX_DEPTH = 250;
const MAX_COUNT = 65_535;
const MAX_SIZE = 100_000;

const PLAIN_TEXT = /[^\\^$.[|()?*+{#\s\x85]+/y;
const IGNORED = /\\E|\\Q\\E|\(\?#[^)]*\)/y;
const IGNORED_WHEN_EXTENDED = /[\t-\r \x85]+|#[^\n]*/y;
const QUANTIFIER = /[?*+]|\{(\d+)(,(\d*))?\}/y;
const GROUP_NAME = /P?<([A-Za-z_]\w{0,31})>|'([A-Za-z_]\w{0,31})'/y;

/** Reads a PCRE pattern as Apache compiles it. Throws InputError for one that is invalid or unsupported. */
export function parsePattern(source: Bytes, options: PatternOptions = {}): PatternTree {
  const { ignoreCase: i = false, dotAll: s = true } = options;
  const reader: Reader = new Reader(source, { i, s, m: false, n: false, x: false, xx: false, U: false });
  const root = anyOf(readBranches(reader));
  if (reader.at < source.length) reader.fail("a ) has no opening (", "for a parenthesis, write \\)");
  for (const [node, target] of reader.references) {
    const groups = typeof target === "string" ? reader.names?.get(target) : [target];
    if (!groups?.every((group) => group > 0 && group <= reader.groupCount)) reader.fail(`there is no group ${target}`);
    node.groups = groups;
  }
  const mayBeLarge = source.length > MAX_SIZE / 2 || source.includes("{");
  if (mayBeLarge && expandedSize(root) > MAX_SIZE) reader.fail("it is too large");
  return { root, groupCount: reader.groupCount, names: reader.names };
}

function anyOf(branches: PatternNode[]): PatternNode {
  return (branches.length === 1 && branches[0]) || { type: "alternation", branches };
}

/** In `(?|…)`, each branch numbers its groups from the same start. */
function readBranches(reader: Reader, shareNumbers = false): PatternNode[] {
  const branches: PatternNode[] = [];
  const before = reader.groupCount;
  let highest = before;
  do {
    if (shareNumbers) reader.groupCount = before;
    branches.push(readSequence(reader));
    highest = Math.max(highest, reader.groupCount);
  } while (reader.eat("|"));
  reader.groupCount = highest;
  return branches;
}

/** Passes over comments and the like, and returns the character after them. */
function nextSignificant(reader: Reader): string | undefined {
  for (;;) {
    const char = reader.peek();
    if ((char === "\\" || char === "(") && reader.take(IGNORED)) continue;
    if (!reader.flags.x || !reader.take(IGNORED_WHEN_EXTENDED)) return char;
  }
}

function readSequence(reader: Reader): PatternNode {
  const items: PatternNode[] = [];
  for (let char = nextSignificant(reader); char && char !== "|" && char !== ")"; char = nextSignificant(reader)) {
    const atom = readAtom(reader, char);
    if (!atom) continue;
    const isGroup = char === "(";
    const repeatable = isGroup || (atom.type !== "anchor" && atom.type !== "reset-start");
    const repeat = repeatable ? readQuantifier(reader) : undefined;
    if (repeat && !isGroup && atom.type === "literal" && atom.text.length > 1) {
      append(items, reader.literal(atom.text.slice(0, -1)));
      append(items, repeat(reader.literal(atom.text.slice(-1))));
    } else append(items, repeat ? repeat(atom) : atom);
  }
  return (items.length === 1 && items[0]) || { type: "sequence", items };
}

function append(items: PatternNode[], node: PatternNode): void {
  const last = items.at(-1);
  if (node.type === "literal" && last?.type === "literal" && last.ignoreCase === node.ignoreCase) {
    last.text += node.text;
  } else items.push(node);
}

function readAtom(reader: Reader, char: string): PatternNode | undefined {
  const text = reader.take(PLAIN_TEXT)?.[0];
  if (text) return reader.literal(text);
  if (takeQuantifier(reader, char)) {
    reader.fail(`${char} has nothing to repeat`, char === "*" ? "for any text, write .*" : undefined);
  }
  reader.at++;
  switch (char) {
    case "^":
      return { type: "anchor", at: reader.flags.m ? "line-start" : "start" };
    case "$":
      return { type: "anchor", at: reader.flags.m ? "line-end" : "end" };
    case ".":
      return { type: "dot", newline: reader.flags.s };
    case "[":
      return readClass(reader);
    case "(":
      return readParenthesis(reader);
    case "\\":
      if (!reader.eat("Q")) return readEscape(reader);
      return reader.peek() ? reader.literal(reader.takeQuoted()) : undefined;
    default:
      return reader.literal(char);
  }
}

function takeQuantifier(reader: Reader, char: string | undefined): RegExpExecArray | undefined {
  return char && "?*+{".includes(char) ? reader.take(QUANTIFIER) : undefined;
}

/** Returns a function that applies the quantifier found here, if there is one. */
function readQuantifier(reader: Reader): ((body: PatternNode) => PatternNode) | undefined {
  const found = takeQuantifier(reader, nextSignificant(reader));
  if (!found) return undefined;
  const [sign, least, comma, most] = found;
  const min = Number(least ?? sign === "+");
  const max = sign === "?" ? 1 : least && !comma ? min : Number(most || Infinity);
  if (min > max) reader.fail(`the numbers in ${sign} are out of order`);
  if (min > MAX_COUNT || Number(most) > MAX_COUNT) reader.fail(`a number in ${sign} is above ${MAX_COUNT}`);
  nextSignificant(reader);
  if (reader.eat("+")) return (body) => ({ type: "atomic", body: { type: "repeat", min, max, lazy: false, body } });
  const lazy = reader.eat("?") !== reader.flags.U;
  return (body) => ({ type: "repeat", min, max, lazy, body });
}

/** Reads what follows `(`. A change of flags such as `(?i)` gives no node. */
function readParenthesis(reader: Reader): PatternNode | undefined {
  if (reader.take(/\*[A-Za-z:]/y)) reader.fail("(*VERB) forms are not supported");
  if (!reader.eat("?")) return reader.flags.n ? anyOf(readBody(reader)) : readCapture(reader);
  if (reader.eat("|")) return anyOf(readBody(reader, reader.flags, true));
  if (reader.eat(">")) return { type: "atomic", body: anyOf(readBody(reader)) };
  if (reader.eat("(")) return readConditional(reader);
  const name = reader.take(GROUP_NAME);
  if (name) return readCapture(reader, name[1] ?? name[2]);
  const target = reader.take(/P=([A-Za-z_]\w*)\)/y)?.[1];
  if (target) return reader.reference(target);
  const flags = readFlags(reader);
  if (flags && reader.eat(":")) return anyOf(readBody(reader, flags));
  if (flags && reader.eat(")")) {
    reader.flags = flags;
    return undefined;
  }
  if (reader.take(/R\)|[+-]?\d|&|P>/y)) reader.fail("recursion and subroutine calls are not supported");
  return readLookaround(reader) ?? reader.fail("what follows (? is not understood");
}

function readFlags(reader: Reader): Flags | undefined {
  const found = reader.take(/(?:\^([imnsxJU]*)|([imnsxJU]*)(?:-([imnsxJU]*))?)(?=[:)])/y);
  if (!found) return undefined;
  const [, afterReset, on = afterReset ?? "", off = ""] = found;
  const flags = { ...reader.flags };
  for (const letter of ["i", "m", "n", "s", "x", "U"] as const) {
    const kept = flags[letter] && (afterReset === undefined || letter === "U");
    flags[letter] = (kept || on.includes(letter)) && !off.includes(letter);
  }
  flags.xx = flags.x && (on.includes("x") ? on.includes("xx") : flags.xx);
  return flags;
}

/** Reads the branches of a group and its `)`. Flags set inside it end there. */
function readBody(reader: Reader, flags: Flags = reader.flags, shareNumbers = false): PatternNode[] {
  if (++reader.depth > MAX_DEPTH) reader.fail(`parentheses are nested more than ${MAX_DEPTH} deep`);
  const outer = reader.flags;
  reader.flags = flags;
  const branches = readBranches(reader, shareNumbers);
  if (!reader.eat(")")) reader.fail("a ( has no closing )", "for a parenthesis, write \\(");
  reader.flags = outer;
  reader.depth--;
  return branches;
}

function readCapture(reader: Reader, name?: string): PatternNode {
  const index = ++reader.groupCount;
  if (name) {
    reader.names ??= new Map();
    reader.names.getOrInsert(name, []).push(index);
  }
  return { type: "group", index, body: anyOf(readBody(reader)) };
}

function readLookaround(reader: Reader): Lookaround | undefined {
  const sign = reader.take(/<?[=!]/y)?.[0];
  if (!sign) return undefined;
  reader.lookaroundDepth++;
  const body = anyOf(readBody(reader));
  reader.lookaroundDepth--;
  const behind = sign.startsWith("<");
  const varies = ([min, max]: [number, number]): boolean => min !== max;
  if (behind && branchesOf(body).map(width).some(varies)) reader.fail("a lookbehind must have a fixed length");
  return { type: "lookaround", behind, negated: sign.endsWith("!"), body };
}

function readConditional(reader: Reader): PatternNode {
  const condition = readCondition(reader) ?? reader.fail("this kind of condition is not supported");
  const empty: PatternNode = { type: "sequence", items: [] };
  const [yes = empty, no = empty, extra] = readBody(reader);
  if (extra) reader.fail("a conditional group has more than two branches");
  return { type: "conditional", condition, yes, no };
}

function readCondition(reader: Reader): Lookaround | Reference | undefined {
  const target = reader.take(/(?:<([A-Za-z_]\w*)>|'([A-Za-z_]\w*)'|(?!DEFINE\))([+-]?\d+|\w+))\)/y);
  if (target) return reader.reference(target.slice(1).join(""));
  const lookaround = reader.eat("?") ? readLookaround(reader) : undefined;
  // PCRE keeps what a failed negative condition captured, unlike any other failed assertion.
  return lookaround?.negated && contains(lookaround, "group") ? undefined : lookaround;
}
