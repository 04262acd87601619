// A pattern as a few plain shapes: text with wildcards in it, which can be filled in, matched and written for a host.

import { ANY, complement, members, range } from "../../syntax/pcre/byte-set.ts";
import type { PatternNode } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

export interface Piece {
  /**
   * `rest` is any text, `name` a whole run without a slash and `byte` any one byte. `other` is something that only a
   * regex can say.
   */
  kind: "text" | "rest" | "name" | "byte" | "other" | "start" | "end";
  /** For a wildcard, something that it matches. */
  text: Bytes;
  /** The capture groups that it is inside. */
  groups: number[];
}

export type Shape = Piece[];

/** Of a pattern with more shapes than this, only a regex is complete. */
export const MOST_SHAPES = 64;
const MOST_SPELLED_BYTES = 4;
const NOT_SLASH = complement(range(0x2f));
/** No site has a file of this name. */
export const SAMPLE = "htbake-x7";

export function piece(kind: Piece["kind"], text: Bytes = "", groups: number[] = []): Piece {
  return { kind, text, groups };
}

export function isWild({ kind }: Piece): boolean {
  return kind !== "text";
}

/** One shape for each way through the pattern's alternatives and optional parts. */
export function shapesOf(node: PatternNode, groups: number[] = []): Shape[] {
  const one = (kind: Piece["kind"], text: Bytes): Shape[] => [[piece(kind, text, groups)]];
  switch (node.type) {
    case "literal":
      return one("text", node.text);
    case "dot":
      return one("byte", "x");
    case "set": {
      const bytes = members(node.set).map((byte) => String.fromCharCode(byte));
      if (bytes.length <= MOST_SPELLED_BYTES) return bytes.flatMap((byte) => one("text", byte));
      return one("other", [..."x7X_-"].find((byte) => bytes.includes(byte)) ?? (bytes.at(-1) as Bytes));
    }
    case "anchor":
      return one(node.at === "start" ? "start" : node.at.startsWith("end") ? "end" : "other", "");
    case "group":
      return shapesOf(node.body, [...groups, node.index]);
    case "atomic":
      return shapesOf(node.body, groups);
    case "alternation":
      return node.branches.flatMap((branch) => shapesOf(branch, groups)).slice(0, MOST_SHAPES);
    case "sequence":
      return node.items.reduce<Shape[]>(
        (heads, item) => {
          const tails = shapesOf(item, groups);
          return heads.flatMap((head) => tails.map((tail) => [...head, ...tail])).slice(0, MOST_SHAPES);
        },
        [[]],
      );
    case "repeat": {
      const { min, max, body } = node;
      if (max === 1) return [...(min === 0 ? [[]] : []), ...shapesOf(body, groups)];
      const isOpen = min <= 1 && max === Infinity;
      if (isOpen && (body.type === "dot" || (body.type === "set" && body.set === ANY))) return one("rest", SAMPLE);
      if (isOpen && body.type === "set" && body.set === NOT_SLASH) return one("name", SAMPLE);
      const once = shapesOf(body)[0]?.map(({ text }) => text) ?? [];
      return one("other", once.join("").repeat(Math.max(min, Math.min(max, 3))));
    }
    default:
      return one("other", "");
  }
}

/**
 * The shape of the whole URLs that a pattern's shape is found in, below `folder`. A pattern that may start anywhere
 * gives two: the second has it at the very start.
 */
export function wholeShapes(shape: Shape, folder: Bytes): Shape[] {
  const start = shape.findIndex(({ kind }) => kind === "start");
  const end = shape.findIndex(({ kind }) => kind === "end");
  const isEmpty = (pieces: Piece[]): boolean => pieces.every(({ text }) => text === "");
  if (!isEmpty(shape.slice(0, Math.max(start, 0))) || (end !== -1 && !isEmpty(shape.slice(end)))) return [];
  const body = shape.filter(({ kind }) => kind !== "start" && kind !== "end").map(withGroupZero);
  const tail = end === -1 ? [piece("rest", SAMPLE)] : [];
  const leads = start === -1 ? [[piece("rest", SAMPLE)], []] : [[]];
  const shapes = leads.map((lead) => tidy([piece("text", folder), ...lead, ...body, ...tail]));
  return shapes.filter(isPossible);
}

/** Whether a request's path can look like this. */
export function isPossible(shape: Shape): boolean {
  const path = fill(shape);
  return path.startsWith("/") && !path.includes("//");
}

function withGroupZero(inner: Piece): Piece {
  return { ...inner, groups: [0, ...inner.groups] };
}

/** Joins wildcards that run together. */
function tidy(shape: Shape): Shape {
  const pieces: Piece[] = [];
  for (const next of shape.filter(({ kind, text }) => kind !== "text" || text !== "").map(asMeant)) {
    const last = pieces.at(-1);
    const kinds = [last?.kind, next.kind];
    const runTogether = kinds.includes("rest") && kinds.every((kind) => kind === "rest" || kind === "byte");
    if (!last || !runTogether) pieces.push(next);
    else if (last.groups.length < next.groups.length) pieces[pieces.length - 1] = piece("rest", SAMPLE, next.groups);
    else pieces[pieces.length - 1] = piece("rest", SAMPLE, last.groups);
  }
  const [first] = pieces;
  // Every path starts with a slash, and hosts want to see it.
  if (first?.kind === "rest") pieces.unshift(piece("text", "/", first.groups));
  return pieces;
}

/** A lone dot, as in `a.html`, `(.*).html` or `\d.\d`, was meant as a dot. */
function asMeant(each: Piece, index: number, shape: Shape): Piece {
  const [before, after] = [shape[index - 1], shape[index + 1]];
  if (each.kind !== "byte" || !before || !after || before.kind === "byte") return each;
  const isDot =
    after.kind === "text"
      ? !isWild(before) || /^\w/.test(after.text)
      : after.kind === "other" && before.kind === "other";
  return isDot ? { ...each, kind: "text", text: "." } : each;
}

/** The text of a shape, with each wildcard's sample unless `choose` has something else. */
export function fill(shape: Shape, choose: (wildcard: Piece) => Bytes | undefined = () => undefined): Bytes {
  let text = "";
  for (const each of shape) text += isWild(each) ? (choose(each) ?? each.text) : each.text;
  return text;
}

/** The text before a shape's first wildcard. */
export function prefixOf(shape: Shape): Bytes {
  const first = shape.findIndex(isWild);
  return fill(first === -1 ? shape : shape.slice(0, first));
}
