import type { Bytes } from "../text/bytes.ts";
import { toTable } from "./byte-set.ts";
import { isCheap } from "./cost.ts";
import { Machine } from "./machine.ts";
import { assemble } from "./program.ts";
import { translate } from "./translate.ts";
import {
  contains,
  expandedSize,
  flatten,
  isAnchored,
  type Literal,
  type PatternNode,
  type PatternTree,
  singleByte,
} from "./tree.ts";

/** A match was given up, so it is not known whether the subject matches. */
export class MatchLimitError extends Error {
  constructor(source: Bytes) {
    super(`the regular expression "${source}" went past the limit on backtracking`);
  }
}

/** What each group captured. 0 is the whole match. */
export type Groups = (Bytes | undefined)[];

export interface Found {
  index: number;
  end: number;
  groups: Groups;
}

export type Search = (subject: Bytes, from: number) => Found | undefined;

const BASE_STEPS = 2_000_000;
/** A long subject is given more, so that work in proportion to its length never reaches the limit. */
const STEPS_PER_BYTE = 8;
const ANY_LENGTH = 2 ** 31;
const EMPTY: PatternNode = { type: "sequence", items: [] };

export function toRegExp(tree: PatternTree): RegExp | undefined {
  const source = translate(tree);
  return source === undefined ? undefined : new RegExp(source, "g");
}

/** A search with a bounded number of steps, for patterns and subjects that a native RegExp cannot be trusted with. */
export function countedSearch(tree: PatternTree, source: Bytes): Search {
  const { root, groupCount } = tree;
  const machine = new Machine(assemble(tree));
  const anchored = isAnchored(root);
  const stepsPerByte = STEPS_PER_BYTE + expandedSize(root);
  const opening = anchored ? undefined : openingFinder(root);
  const run = leadingRun(root);
  const required = flatten(root).findLast((part): part is Literal => part.type === "literal" && !part.ignoreCase);

  return (subject, from) => {
    if (required && !subject.includes(required.text, from)) return undefined;
    machine.load(subject, from, BASE_STEPS + stepsPerByte * (subject.length - from));
    for (let start = from; start <= (anchored ? 0 : subject.length); start++) {
      if (opening) {
        opening.lastIndex = start;
        start = opening.exec(subject)?.index ?? -1;
        if (start < 0) break;
      }
      const outcome = machine.attempt(start);
      if (outcome === "out-of-steps") throw new MatchLimitError(source);
      if (outcome === "match") {
        const groups: Groups = [];
        for (let group = 0; group <= groupCount; group++) groups.push(machine.capture(group));
        return { index: machine.registers[0] as number, end: machine.registers[1] as number, groups };
      }
      if (run) start = machine.scan(run, start, subject.length);
    }
    return undefined;
  };
}

/** Finds, at native speed, the next place where the first few parts of the pattern match. */
function openingFinder(root: PatternNode): RegExp | undefined {
  const { node } = openingOf(root);
  const worthwhile = flatten(node).length > 0 && isCheap(node, ANY_LENGTH);
  return worthwhile ? toRegExp({ root: node, groupCount: 0, names: undefined }) : undefined;
}

/** A pattern with no repeats that every match of the node begins with, and whether it covers all of the node. */
function openingOf(node: PatternNode): { node: PatternNode; whole: boolean } {
  switch (node.type) {
    case "literal":
    case "set":
    case "dot":
    case "anchor":
      return { node, whole: true };
    case "lookaround":
    case "reset-start":
      return { node: EMPTY, whole: true };
    case "group":
    case "atomic":
      return openingOf(node.body);
    case "repeat":
      return { node: node.min ? openingOf(node.body).node : EMPTY, whole: false };
    case "alternation": {
      const openings = node.branches.map(openingOf);
      const branches = openings.map((opening) => opening.node);
      return { node: { type: "alternation", branches }, whole: openings.every((opening) => opening.whole) };
    }
    case "sequence": {
      const openings = node.items.map(openingOf);
      const last = openings.findIndex((opening) => !opening.whole);
      const items = openings.slice(0, last + 1 || undefined).map((opening) => opening.node);
      return { node: { type: "sequence", items }, whole: last < 0 };
    }
    default:
      return { node: EMPTY, whole: false };
  }
}

/**
 * When a pattern that begins with `.*` or `\w+` fails, it fails from every later byte of that run too:
 * the rest has been tried at all the same places. Only a back-reference could tell the attempts apart.
 */
function leadingRun(root: PatternNode): Uint8Array | undefined {
  const [part] = flatten(root);
  const first = part?.type === "atomic" && part.body.type === "repeat" && !part.body.lazy ? part.body : part;
  if (first?.type !== "repeat" || first.max !== Infinity || contains(root, "reference")) return undefined;
  const set = singleByte(first.body);
  return set === undefined ? undefined : toTable(set);
}
