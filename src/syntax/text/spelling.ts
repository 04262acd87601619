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

/** What comes before the first dot, in lower case. */
export function baseOf(name: Bytes): Bytes {
  return lower(name.split(".", 1)[0] as Bytes);
}

/** Whether the names agree up to their first dots, in any letter case. */
export function haveSameBase(typed: Bytes, name: Bytes): boolean {
  return baseOf(typed) === baseOf(name);
}

/** Finds names by their spellings, in any letter case, at a cost that does not grow with their number. */
export class SpellingIndex {
  private readonly positions = new Map<Bytes, number[]>();
  private readonly letters = new Set<string>();
  private longest = 0;

  constructor(
    private readonly names: Bytes[],
    spellingsOf: (name: Bytes) => Bytes[],
  ) {
    names.forEach((name, position) => {
      for (const spelling of spellingsOf(name).map(lower)) {
        const known = this.positions.get(spelling);
        if (known) known.push(position);
        else this.positions.set(spelling, [position]);
        this.longest = Math.max(this.longest, spelling.length);
        for (const letter of spelling) this.letters.add(letter);
      }
    });
  }

  /** The names, in their order, that are at most one slip from one of `typed`, or are spelled as one of `exact`. */
  find(typed: Bytes[], exact: Bytes[] = []): Bytes[] {
    const slips = typed.filter(({ length }) => length <= this.longest + 1).flatMap((word) => this.slipsOf(lower(word)));
    const found = new Set<number>();
    for (const spelling of slips.concat(exact.map(lower)))
      for (const position of this.positions.get(spelling) ?? []) found.add(position);
    return [...found].sort((a, b) => a - b).map((position) => this.names[position] as Bytes);
  }

  private slipsOf(word: Bytes): Bytes[] {
    const slips = [word];
    for (let at = 0; at <= word.length; at++) {
      const [before, from, after] = [word.slice(0, at), word.slice(at), word.slice(at + 1)];
      slips.push(before + after, before + after.charAt(0) + from.charAt(0) + after.slice(1));
      for (const letter of this.letters) slips.push(before + letter + from, before + letter + after);
    }
    return slips;
  }
}
