// How nearly one file name spells another.
import { type Bytes, lower } from "./bytes.ts";

/** From the nearest to the farthest. */
export const MISTAKES = [
  "letter case",
  "two characters swapped",
  "a character missing",
  "a character too many",
  "a wrong character",
  "another extension",
] as const;

export type Mistake = (typeof MISTAKES)[number];

/** The one slip, besides letter case, that makes `typed` out of `name`. */
export function slipBetween(typed: Bytes, name: Bytes): Mistake | undefined {
  if (Math.abs(typed.length - name.length) > 1) return undefined;
  const [a, b] = [lower(typed), lower(name)];
  if (a === b) return "letter case";
  let at = 0;
  while (a[at] === b[at]) at++;
  const agreeFrom = (inTyped: number, inName: number): boolean => a.slice(at + inTyped) === b.slice(at + inName);
  if (a.length < b.length) return agreeFrom(0, 1) ? "a character missing" : undefined;
  if (a.length > b.length) return agreeFrom(1, 0) ? "a character too many" : undefined;
  if (agreeFrom(1, 1)) return "a wrong character";
  return a[at] === b[at + 1] && a[at + 1] === b[at] && agreeFrom(2, 2) ? "two characters swapped" : undefined;
}

/** Whether the names agree up to their first dots, in any letter case. */
export function haveSameBase(typed: Bytes, name: Bytes): boolean {
  const baseOf = (whole: Bytes): Bytes => lower(whole.split(".", 1)[0] as Bytes);
  return baseOf(typed) === baseOf(name);
}
