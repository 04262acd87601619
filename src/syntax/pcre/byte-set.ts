/** A set of bytes: bit n is set when byte n belongs to it. */
export type ByteSet = bigint;

export function range(first: number, last: number = first): ByteSet {
  return (1n << BigInt(last + 1)) - (1n << BigInt(first));
}

/** The bytes that a one-character JavaScript pattern accepts. */
export function bytesMatching(pattern: RegExp): ByteSet {
  let set = 0n;
  for (let byte = 0; byte < 256; byte++) if (pattern.test(String.fromCharCode(byte))) set |= range(byte);
  return set;
}

export const ANY = range(0, 255);
export const DIGIT = range(0x30, 0x39);
export const UPPER = range(0x41, 0x5a);
export const LOWER = range(0x61, 0x7a);
export const WORD = DIGIT | UPPER | LOWER | range(0x5f);
export const SPACE = range(0x09, 0x0d) | range(0x20);
export const BLANK = range(0x09) | range(0x20);
export const VERTICAL_SPACE = range(0x0a, 0x0d) | range(0x85);
export const NOT_NEWLINE = ANY ^ range(0x0a);

export function complement(set: ByteSet): ByteSet {
  return ANY ^ set;
}

/** Adds the other case of each ASCII letter. */
export function foldCase(set: ByteSet): ByteSet {
  return set | ((set & UPPER) << 32n) | ((set & LOWER) >> 32n);
}

/** The bytes of a set, in ascending order. */
export function members(set: ByteSet): number[] {
  const bits = set.toString(2);
  const bytes: number[] = [];
  for (let byte = 0; byte < bits.length; byte++) if (bits[bits.length - 1 - byte] === "1") bytes.push(byte);
  return bytes;
}

/** A set in the form that is quickest to ask: 1 at the index of each member. */
export function toTable(set: ByteSet): Uint8Array {
  const table = new Uint8Array(256);
  for (const byte of members(set)) table[byte] = 1;
  return table;
}
