import { type Bytes, lower } from "../text/bytes.ts";
import { members } from "./byte-set.ts";
import { flatten, type Literal, type PatternNode, type Repeat } from "./tree.ts";

/** A class such as `[Aa]` spells its bytes out; a larger one such as `\d` stands for a kind of text. */
const MAX_CLASS_SIZE = 4;
const MAX_ROUNDS = 8;

/** The text that every matching subject begins with; in lower case if any of it ignores case. */
export function literalPrefix(root: PatternNode): Omit<Literal, "type"> {
  const [first, ...rest] = flatten(root);
  let text = "";
  let ignoreCase = false;
  if (first?.type === "anchor" && first.at === "start") {
    for (const part of rest) {
      if (part.type !== "literal") break;
      text += part.text;
      ignoreCase ||= part.ignoreCase;
    }
  }
  return { text: ignoreCase ? lower(text) : text, ignoreCase };
}

/** The longest text that every matching subject holds, if letter case is ignored. */
export function requiredText(root: PatternNode): Bytes {
  let [longest, text] = ["", ""];
  for (const part of flatten(root)) {
    text = part.type === "literal" ? text + part.text : "";
    if (text.length > longest.length) longest = text;
  }
  return longest;
}

/** Whether the pattern is `^text$`, with no groups, and so matches its prefix and nothing else. */
export function isOneText(root: PatternNode): boolean {
  if (root.type !== "sequence") return false;
  const [first, last] = [root.items[0], root.items.at(-1)];
  const isWhole = first?.type === "anchor" && first.at === "start" && last?.type === "anchor" && last.at === "end";
  return isWhole && root.items.slice(1, -1).every((item) => item.type === "literal" && !item.ignoreCase);
}

/** Up to `limit` strings that a node spells out, whatever its assertions say; undefined if it is open-ended. */
export function spellings(node: PatternNode, limit: number): Bytes[] | undefined {
  switch (node.type) {
    case "literal":
      return [node.text];
    case "set": {
      const bytes = members(node.set);
      return bytes.length > MAX_CLASS_SIZE ? undefined : bytes.map((byte) => String.fromCharCode(byte));
    }
    case "anchor":
    case "lookaround":
    case "reset-start":
      return [""];
    case "group":
    case "atomic":
      return spellings(node.body, limit);
    case "alternation": {
      const lists = node.branches.map((branch) => spellings(branch, limit));
      return lists.every((list) => list !== undefined) ? distinct(lists.flat(), limit) : undefined;
    }
    case "sequence": {
      const lists = node.items.map((item, index) => (isMeantAsDot(node.items, index) ? ["."] : spellings(item, limit)));
      return lists.every((list) => list !== undefined) ? lists.reduce((a, b) => join(a, b, limit), [""]) : undefined;
    }
    case "repeat":
      return repeatSpellings(node, limit);
    default:
      return undefined;
  }
}

/** People write `index.html` for `index\.html`. */
function isMeantAsDot(items: PatternNode[], index: number): boolean {
  const isText = (item: PatternNode | undefined): boolean => !!item && item.type !== "anchor" && item.type !== "dot";
  return items[index]?.type === "dot" && isText(items[index - 1]) && isText(items[index + 1]);
}

function repeatSpellings({ min, max, body }: Repeat, limit: number): Bytes[] | undefined {
  const once = max > MAX_ROUNDS ? undefined : spellings(body, limit);
  if (!once) return undefined;
  const rounds = [[""]];
  for (let round = 0; round < max; round++) rounds.push(join(rounds[round] ?? [], once, limit));
  return distinct(rounds.slice(min).flat(), limit);
}

function join(heads: Bytes[], tails: Bytes[], limit: number): Bytes[] {
  const joined = new Set<Bytes>();
  for (const head of heads) {
    for (const tail of tails) {
      if (joined.size >= limit) return [...joined];
      joined.add(head + tail);
    }
  }
  return [...joined];
}

function distinct(texts: Bytes[], limit: number): Bytes[] {
  return [...new Set(texts)].slice(0, limit);
}
