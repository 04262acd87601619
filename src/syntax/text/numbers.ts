import type { Bytes } from "./bytes.ts";

/** As Apache reads a number where it checks nothing: the digits that the text starts with, or else 0. */
export function leadingInteger(text: Bytes): number {
  return Number.parseInt(text, 10) || 0;
}

/** The sign that stands between two values. An operator such as `<=` holds if it includes that sign. */
export function relation<T>(a: T, b: T): "<" | "=" | ">" {
  return a === b ? "=" : a < b ? "<" : ">";
}
