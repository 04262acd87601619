import type { Bytes } from "../text/bytes.ts";
import { ANY, type ByteSet, foldCase, NOT_NEWLINE, range } from "./byte-set.ts";

/** A pattern with its flags applied: `(?i)` and the rest leave no node, and nor does `(?:…)`. */
export type PatternNode =
  | Literal
  | { type: "set"; set: ByteSet }
  | { type: "dot"; newline: boolean }
  | { type: "anchor"; at: Anchor }
  | { type: "sequence"; items: PatternNode[] }
  | { type: "alternation"; branches: PatternNode[] }
  | { type: "group"; index: number; body: PatternNode }
  | { type: "atomic"; body: PatternNode }
  | Repeat
  | Lookaround
  | Reference
  | { type: "conditional"; condition: Lookaround | Reference; yes: PatternNode; no: PatternNode }
  | { type: "reset-start" };

export type Anchor =
  | "start"
  | "end"
  | "line-start"
  | "line-end"
  | "end-or-final-newline"
  | "word-boundary"
  | "not-word-boundary"
  | "search-start";

export interface Literal {
  type: "literal";
  text: Bytes;
  ignoreCase: boolean;
}

/** `max` may be Infinity. A possessive repeat is a greedy one inside an atomic node. */
export interface Repeat {
  type: "repeat";
  min: number;
  max: number;
  lazy: boolean;
  body: PatternNode;
}

export interface Lookaround {
  type: "lookaround";
  behind: boolean;
  negated: boolean;
  body: PatternNode;
}

/** Several groups may share a name; the first that is set counts. */
export interface Reference {
  type: "reference";
  groups: number[];
  ignoreCase: boolean;
}

export interface PatternTree {
  root: PatternNode;
  groupCount: number;
  names: ReadonlyMap<string, number[]> | undefined;
}

export function children(node: PatternNode): PatternNode[] {
  if (node.type === "sequence") return node.items;
  if (node.type === "alternation") return node.branches;
  if (node.type === "conditional") return [node.condition, node.yes, node.no];
  return "body" in node ? [node.body] : [];
}

export function contains(node: PatternNode, type: PatternNode["type"]): boolean {
  return node.type === type || children(node).some((child) => contains(child, type));
}

export function branchesOf(node: PatternNode): PatternNode[] {
  return node.type === "alternation" ? node.branches : [node];
}

/** The parts that match one after another, with capture groups opened up. */
export function flatten(node: PatternNode, parts: PatternNode[] = []): PatternNode[] {
  if (node.type === "sequence") for (const item of node.items) flatten(item, parts);
  else if (node.type === "group") flatten(node.body, parts);
  else parts.push(node);
  return parts;
}

export function firstByte({ text, ignoreCase }: Literal): ByteSet {
  const set = range(text.charCodeAt(0));
  return ignoreCase ? foldCase(set) : set;
}

/** The bytes that a node accepts, when it matches exactly one. */
export function singleByte(node: PatternNode): ByteSet | undefined {
  if (node.type === "set") return node.set;
  if (node.type === "dot") return node.newline ? ANY : NOT_NEWLINE;
  return node.type === "literal" && node.text.length === 1 ? firstByte(node) : undefined;
}

export function isAnchored(node: PatternNode): boolean {
  const [first] = flatten(node);
  if (first?.type === "alternation") return first.branches.every(isAnchored);
  return first?.type === "anchor" && first.at === "start";
}

/** The fewest and the most bytes that a node can match. */
export function width(node: PatternNode): [min: number, max: number] {
  switch (node.type) {
    case "literal":
      return [node.text.length, node.text.length];
    case "set":
    case "dot":
      return [1, 1];
    case "sequence":
      return node.items.map(width).reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]);
    case "alternation":
      return node.branches.map(width).reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
    case "conditional":
      return width({ type: "alternation", branches: [node.yes, node.no] });
    case "group":
    case "atomic":
      return width(node.body);
    case "repeat": {
      const [min, max] = width(node.body);
      return [min * node.min, max && node.max && max * node.max];
    }
    case "reference":
      return [0, Infinity];
    default:
      return [0, 0];
  }
}

/** How many nodes there are once each counted group is written out, as the matcher does. */
export function expandedSize(node: PatternNode): number {
  const inside = children(node).reduce((sum, child) => sum + expandedSize(child), 0);
  if (node.type !== "repeat" || singleByte(node.body) !== undefined) return 1 + inside;
  return 1 + inside * Math.max(1, node.max === Infinity ? node.min : node.max);
}
