import type { Bytes } from "../text/bytes.ts";
import { members } from "./byte-set.ts";
import type { PatternNode } from "./tree.ts";

/** Short texts that a node is likely to match: one for each alternative, with a letter or digit for what is open. */
export function examplesOf(node: PatternNode): Bytes[] {
  switch (node.type) {
    case "literal":
      return [node.text];
    case "dot":
      return ["."];
    case "set": {
      const characters = String.fromCharCode(...members(node.set));
      return [/[a-z]/.exec(characters)?.[0] ?? /\d/.exec(characters)?.[0] ?? characters.charAt(0)];
    }
    case "group":
    case "atomic":
      return examplesOf(node.body);
    case "alternation":
      return node.branches.flatMap(examplesOf);
    case "sequence":
      return node.items.map(examplesOf).reduce(sideBySide, [""]);
    case "repeat":
      return (node.body.type === "dot" ? ["a"] : examplesOf(node.body)).map((text) =>
        text.repeat(Math.min(node.min, MOST_ROUNDS)),
      );
    default:
      return [""];
  }
}

const MOST_ROUNDS = 16;

/** Uses each head and each tail at least once, without trying every pair. */
function sideBySide(heads: Bytes[], tails: Bytes[]): Bytes[] {
  const length = Math.max(heads.length, tails.length);
  return Array.from({ length }, (_, index) => `${heads[index] ?? heads[0]}${tails[index] ?? tails[0]}`);
}
