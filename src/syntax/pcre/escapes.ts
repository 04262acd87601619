import { upper } from "../text/bytes.ts";
import {
  ANY,
  BLANK,
  type ByteSet,
  bytesMatching,
  complement,
  DIGIT,
  NOT_NEWLINE,
  range,
  SPACE,
  VERTICAL_SPACE,
  WORD,
} from "./byte-set.ts";
import type { Reader } from "./reader.ts";
import type { Anchor, PatternNode } from "./tree.ts";

const CONTROLS: Record<string, number> = { a: 7, e: 27, f: 12, n: 10, r: 13, t: 9 };
const SETS: Record<string, ByteSet> = { d: DIGIT, h: BLANK | range(0xa0), s: SPACE, v: VERTICAL_SPACE, w: WORD };
const ANCHORS: Record<string, Anchor> = {
  A: "start",
  z: "end",
  Z: "end-or-final-newline",
  b: "word-boundary",
  B: "not-word-boundary",
  G: "search-start",
};
const LINE_BREAK: PatternNode = {
  type: "atomic",
  body: {
    type: "alternation",
    branches: [
      { type: "literal", text: "\r\n", ignoreCase: false },
      { type: "set", set: VERTICAL_SPACE },
    ],
  },
};
const REFERENCE = /g([+-]?\d+)|g\{([+-]?\d+)\}|[gk]\{([A-Za-z_]\w*)\}|k<([A-Za-z_]\w*)>|k'([A-Za-z_]\w*)'/y;

/** Reads what follows a backslash outside a character class. */
export function readEscape(reader: Reader): PatternNode {
  const char = reader.peek() ?? "";
  if (/\w/.test(char)) {
    const node = readAnchor(reader, char) ?? readReference(reader);
    if (node) return node;
    if (reader.eat("R")) return LINE_BREAK;
    if (reader.eat("C")) return { type: "set", set: ANY };
    if (reader.take(/N(?!\{\D)/y)) return { type: "set", set: NOT_NEWLINE };
  }
  const member = readByteOrSet(reader);
  return typeof member === "number" ? reader.literal(String.fromCharCode(member)) : { type: "set", set: member };
}

function readAnchor(reader: Reader, char: string): PatternNode | undefined {
  if (reader.eat("K")) {
    return reader.lookaroundDepth ? reader.fail("\\K cannot stand in a lookaround") : { type: "reset-start" };
  }
  const at = ANCHORS[char];
  if (at) reader.at++;
  return at && { type: "anchor", at };
}

function readReference(reader: Reader): PatternNode | undefined {
  const spelled = reader.take(REFERENCE);
  if (spelled) return reader.reference(spelled.slice(1).join(""));
  const digits = reader.take(/[1-9]\d*/y)?.[0];
  if (!digits) return undefined;
  if (/^(?:.$|[89])/.test(digits) || Number(digits) <= reader.groupCount) return reader.reference(digits);
  // With too few groups before it, a number such as \12 is an octal byte.
  reader.at -= digits.length;
  return undefined;
}

/** Reads an escape that means the same inside and outside a character class: one byte, or a set of them. */
export function readByteOrSet(reader: Reader): number | ByteSet {
  const char = reader.peek() ?? reader.fail("it ends in a backslash");
  if (!/[A-Za-z0-7]/.test(char)) return reader.source.charCodeAt(reader.at++);
  const code = readCode(reader);
  if (code !== undefined) return code > 0xff ? reader.fail("a character code is above \\xff") : code;
  reader.at++;
  const kind = char.toLowerCase();
  const set = kind === "p" ? readProperty(reader) : SETS[kind];
  if (set !== undefined) return char === kind ? set : complement(set);
  return CONTROLS[char] ?? reader.fail(`\\${char} is not supported here`, `for the letter, write ${char} alone`);
}

function readCode(reader: Reader): number | undefined {
  const hex = reader.take(/x\{([\da-fA-F]+)\}|x(?!\{)([\da-fA-F]{0,2})/y);
  if (hex) return Number.parseInt(hex[1] || hex[2] || "0", 16);
  const octal = reader.take(/o\{([0-7]+)\}|[0-7]{1,3}/y);
  if (octal) return Number.parseInt(octal[1] ?? octal[0], 8);
  const control = reader.take(/c([ -~])/y)?.[1];
  return control ? upper(control).charCodeAt(0) ^ 0x40 : undefined;
}

/** Outside UTF mode, a Unicode category takes each byte for the Latin-1 character with that number. */
function readProperty(reader: Reader): ByteSet {
  const found = reader.take(
    /([CLMNPSZ])|\{(\^?)(Any|C[cf]?|L[lmotu&]?|M[cen]?|N[dlo]?|P[c-fios]?|S[ckmo]?|Z[lps]?)\}/y,
  );
  if (!found) reader.fail("\\p is supported only with a general category, such as \\p{L}");
  const category = (found[1] ?? found[3] ?? "").replace("&", "C");
  return bytesMatching(new RegExp(`\\${found[2] ? "P" : "p"}{${category}}`, "u"));
}
