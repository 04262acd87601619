import type { Bytes } from "../text/bytes.ts";
import { toTable, WORD } from "./byte-set.ts";
import type { Anchor } from "./tree.ts";

const WORD_BYTES = toTable(WORD);

/** Whether an anchor holds at a position, in a search that began at `from`. */
export function isAt(anchor: Anchor, subject: Bytes, at: number, from: number): boolean {
  switch (anchor) {
    case "start":
      return at === 0;
    case "end":
      return at === subject.length;
    case "line-start":
      return at === 0 || (subject[at - 1] === "\n" && at < subject.length);
    case "line-end":
      return at === subject.length || subject[at] === "\n";
    case "end-or-final-newline":
      return at === subject.length || (at === subject.length - 1 && subject[at] === "\n");
    case "search-start":
      return at === from;
    default:
      return (isWordByte(subject, at - 1) !== isWordByte(subject, at)) === (anchor === "word-boundary");
  }
}

function isWordByte(subject: Bytes, at: number): boolean {
  return at >= 0 && at < subject.length && WORD_BYTES[subject.charCodeAt(at)] === 1;
}
