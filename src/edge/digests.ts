// A private name is in the snapshot only as a digest, so that only someone who already knows the name can find it.

import { sha256Hex } from "../syntax/secrets/hashes.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** A digest is one word, so it can stand in a pattern or a path without changing how that is parsed. */
export function digestOfName(name: Bytes): string {
  return `hidden${sha256Hex(`htbake ${name}`).slice(0, 20)}`;
}

export const NAME_DIGEST = /hidden[\da-f]{20}/g;

/** Patterns spell dots, dashes and spaces in many ways, but the words between them in only one. */
export const NAME_WORD = /[\w\x80-\xff]+/g;

export function wordsIn(text: Bytes): Bytes[] {
  return text.match(NAME_WORD) ?? [];
}
