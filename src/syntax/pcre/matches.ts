import type { Bytes } from "../text/bytes.ts";
import type { Match, Pattern } from "./pattern.ts";

/** Every match that does not overlap an earlier one, in order. */
export function* allMatches(pattern: Pattern, subject: Bytes): Generator<Match> {
  for (let from = 0; from <= subject.length; ) {
    const match = pattern.exec(subject, from);
    if (!match) return;
    yield match;
    from = match.end > match.index ? match.end : match.end + 1;
  }
}
