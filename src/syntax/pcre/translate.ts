import { escapeRegex } from "../http/escape.ts";
import { ANY, type ByteSet, complement, DIGIT, members, WORD } from "./byte-set.ts";
import {
  type Anchor,
  children,
  contains,
  type Literal,
  type PatternNode,
  type PatternTree,
  type Repeat,
  singleByte,
  width,
} from "./tree.ts";

const ANCHORS: Record<Anchor, string | undefined> = {
  start: "^",
  end: "$",
  "line-start": "(?:^|(?<=\\n)(?!$))",
  "line-end": "(?![^\\n])",
  "end-or-final-newline": "(?=\\n?$)",
  "word-boundary": "\\b",
  "not-word-boundary": "\\B",
  "search-start": undefined,
};
const SHORTHANDS = new Map<ByteSet, string>([
  [ANY, "[\\s\\S]"],
  [0n, "[^\\s\\S]"],
  [DIGIT, "\\d"],
  [WORD, "\\w"],
]);

/** A source with no flags that JavaScript and PCRE both read as this tree, with the same numbered groups. */
export function translate({ root, groupCount }: PatternTree): string | undefined {
  return countGroups(root) === groupCount && meansTheSame(root) ? write(root) : undefined;
}

function countGroups(node: PatternNode): number {
  return children(node).reduce((sum, child) => sum + countGroups(child), Number(node.type === "group"));
}

function meansTheSame(node: PatternNode): boolean {
  switch (node.type) {
    case "atomic":
    case "reference":
    case "conditional":
    case "reset-start":
      return false;
    case "anchor":
      return ANCHORS[node.at] !== undefined;
    case "repeat":
      // JavaScript refuses an empty round, and forgets what earlier rounds captured.
      if (node.max > 1 && (width(node.body)[0] === 0 || maySkipGroup(node.body))) return false;
  }
  return children(node).every(meansTheSame);
}

function maySkipGroup(node: PatternNode): boolean {
  const optional = node.type === "alternation" || (node.type === "repeat" && node.min === 0);
  return optional ? contains(node, "group") : children(node).some(maySkipGroup);
}

function write(node: PatternNode): string {
  switch (node.type) {
    case "literal":
      return writeLiteral(node);
    case "anchor":
      return ANCHORS[node.at] ?? "";
    case "sequence":
      return node.items.map((item) => (item.type === "alternation" ? `(?:${write(item)})` : write(item))).join("");
    case "alternation":
      return node.branches.map(write).join("|");
    case "group":
      return `(${write(node.body)})`;
    case "lookaround":
      return `(?${node.behind ? "<" : ""}${node.negated ? "!" : "="}${write(node.body)})`;
    case "repeat":
      return writeRepeat(node);
    default:
      return writeSet(singleByte(node) ?? 0n);
  }
}

function hexEscape(char: string): string {
  return `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

function writeLiteral({ text, ignoreCase }: Literal): string {
  const escaped = escapeRegex(text);
  const cased = ignoreCase ? escaped.replace(/[A-Za-z]/g, (c) => `[${c.toLowerCase()}${c.toUpperCase()}]`) : escaped;
  return cased.replace(/[^ -~]/g, hexEscape);
}

function writeRepeat({ min, max, lazy, body }: Repeat): string {
  const source = write(body);
  if (min === 0 && max === 1 && width(body)[0] === 0) return lazy ? `(?:|${source})` : `(?:${source}|)`;
  const atom = body.type === "group" || singleByte(body) !== undefined ? source : `(?:${source})`;
  if (min === max) return `${atom}{${min}}`;
  const counts = `{${min},${max === Infinity ? "" : max}}`;
  return atom + ({ "{0,1}": "?", "{0,}": "*", "{1,}": "+" }[counts] ?? counts) + (lazy ? "?" : "");
}

function writeSet(set: ByteSet): string {
  return SHORTHANDS.get(set) ?? (set >> 255n ? `[^${writeRanges(complement(set))}]` : `[${writeRanges(set)}]`);
}

function writeRanges(set: ByteSet): string {
  const bytes = members(set);
  return bytes
    .map((byte, index) => {
      const char = String.fromCharCode(byte).replace(/[^ -~]|[-[\\\]^:.=]/, escapeMember);
      if (bytes[index - 1] !== byte - 1 || bytes[index + 1] !== byte + 1) return char;
      return bytes[index - 2] === byte - 2 ? "" : "-";
    })
    .join("");
}

function escapeMember(char: string): string {
  return /[ -~]/.test(char) ? `\\${char}` : hexEscape(char);
}
