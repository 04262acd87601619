import { BLANK, type ByteSet, complement, DIGIT, foldCase, LOWER, range, SPACE, UPPER, WORD } from "./byte-set.ts";
import { readByteOrSet } from "./escapes.ts";
import type { Reader } from "./reader.ts";
import type { PatternNode } from "./tree.ts";

const POSIX_CLASSES = new Map<string, ByteSet>([
  ["alnum", DIGIT | UPPER | LOWER],
  ["alpha", UPPER | LOWER],
  ["ascii", range(0, 0x7f)],
  ["blank", BLANK],
  ["cntrl", range(0, 0x1f) | range(0x7f)],
  ["digit", DIGIT],
  ["graph", range(0x21, 0x7e)],
  ["lower", LOWER],
  ["print", range(0x20, 0x7e)],
  ["punct", range(0x21, 0x7e) ^ (DIGIT | UPPER | LOWER)],
  ["space", SPACE],
  ["upper", UPPER],
  ["word", WORD],
  ["xdigit", DIGIT | range(0x41, 0x46) | range(0x61, 0x66)],
]);
/** What follows the `[` of `[:name:]`, `[.name.]` or `[=name=]`. */
const POSIX_ITEM = /([:.=])((?:\\[\]\\]|(?!\[\1|\\[\]\\])[^\]])*?)\1\]/y;

/** A byte, a named set, or a hyphen that may make a range. */
type Item = number | ByteSet | "-";

/** Reads what follows `[`. */
export function readClass(reader: Reader): PatternNode {
  if (reader.take(POSIX_ITEM)) reader.fail("a POSIX class must stand inside brackets", "write it as [[:alpha:]]");
  skipIgnored(reader);
  const negated = reader.eat("^");
  const set = combine(reader, readItems(reader));
  return { type: "set", set: negated ? complement(set) : set };
}

function skipIgnored(reader: Reader): void {
  reader.take(reader.flags.xx ? /(?:\\Q\\E|\\E|[ \t])*/y : /(?:\\Q\\E|\\E)*/y);
}

function readItems(reader: Reader): Item[] {
  const items: Item[] = [];
  for (;;) {
    skipIgnored(reader);
    const char = reader.peek() ?? reader.fail("a [ has no closing ]");
    reader.at++;
    if (char === "]" && items.length) return items;
    if (char === "-") items.push("-");
    else if (char === "[") items.push(readPosixClass(reader) ?? 0x5b);
    else if (char !== "\\") items.push(char.charCodeAt(0));
    else if (reader.eat("Q")) for (const quoted of reader.takeQuoted()) items.push(quoted.charCodeAt(0));
    else items.push(reader.eat("b") ? 8 : readByteOrSet(reader));
  }
}

function readPosixClass(reader: Reader): ByteSet | undefined {
  const [written, mark, name = ""] = reader.take(POSIX_ITEM) ?? [];
  if (!written) return undefined;
  const named = POSIX_CLASSES.get(name.replace(/^\^/, ""));
  if (mark !== ":" || named === undefined) reader.fail(`[${written} is not a POSIX class`);
  const set = reader.flags.i ? foldCase(named) : named;
  return name.startsWith("^") ? complement(set) : set;
}

function combine(reader: Reader, items: Item[]): ByteSet {
  const byteOrSet = (item: Item | undefined): number | ByteSet | undefined => (item === "-" ? 0x2d : item);
  let named = 0n;
  let listed = 0n;
  for (let index = 0; index < items.length; index++) {
    const first = byteOrSet(items[index]) ?? 0n;
    const last = items[index + 1] === "-" ? byteOrSet(items[index + 2]) : undefined;
    if (last !== undefined) {
      if (typeof first !== "number" || typeof last !== "number" || first > last) {
        reader.fail("a range in a character class is not valid", "for a hyphen, write \\- or put it last");
      }
      listed |= range(first, last);
      index += 2;
    } else if (typeof first === "number") listed |= range(first);
    else named |= first;
  }
  return named | (reader.flags.i ? foldCase(listed) : listed);
}
