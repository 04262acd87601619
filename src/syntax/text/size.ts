import { InputError } from "../error.ts";

const UNITS = "KMGTPE";
/** From here on, the next unit rounds to 1.0 or more. */
const NEXT_UNIT = 973;

/** A size in four characters, as SSI and directory listings show it: `"512 "`, `"1.5K"`, `" 20M"`. */
export function abbreviateSize(bytes: number): string {
  if (bytes < 0) return "  - ";
  if (bytes < NEXT_UNIT) return `${bytes} `.padStart(4);
  let unit = 0;
  let count = bytes;
  for (; count >= NEXT_UNIT * 1024; unit++) count = Math.floor(count / 1024);
  const tenths = Math.round((count * 10) / 1024);
  const figure = tenths < 100 ? (tenths / 10).toFixed(1) : Math.round(count / 1024);
  return `${figure}${UNITS[unit]}`.padStart(4);
}

/** A number of bytes, perhaps followed by K, M or G. */
export function parseSize(word: string): number {
  const [, count, unit = ""] = /^(\d+)(?:b|([kmg]))?$/i.exec(word) ?? [];
  if (count === undefined) throw new InputError(`"${word}" is not a size`, "write a number, perhaps with K, M or G");
  return Number(count) * (unit ? 1024 ** (UNITS.indexOf(unit.toUpperCase()) + 1) : 1);
}
