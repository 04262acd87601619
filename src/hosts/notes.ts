// Notes tell the user what a host will not do as Apache did, and which of its limits a site exceeds.
import type { Position, Problem, Severity } from "../base/problem.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { withCommas } from "../syntax/text/thousands.ts";

/** Something that the host will not do as Apache did. */
export interface Note<Kind = "rule" | "status" | "header" | "type" | "error-page" | "address" | "limit"> {
  kind: Kind;
  cause: Bytes;
  remedy: Bytes;
  urls: Bytes[];
  /** A note with no severity is only listed among the differences, and is no diagnostic. */
  severity?: Severity | undefined;
  isFatal?: Problem["isFatal"];
  /** A rule was left out to stay within one of the host's limits. */
  isDueToLimit?: boolean;
  /** By default, the rule that answers the first of `urls`. */
  at?: Position | undefined;
}

/** A note about these URLs, or nothing if there are none. */
export function noteOn<Kind extends string = Note["kind"]>(
  urls: Bytes[],
  note: Omit<Note<Kind>, "urls">,
): Note<Kind>[] {
  return urls.length === 0 ? [] : [{ ...note, urls }];
}

/** An error, if `count` is past the limit. */
export function checkLimit(host: string, count: number, most: number, things: string, remedy: Bytes): Note[] {
  const cause = `${host} has a limit of ${withCommas(most)} ${things}, and the site needs ${withCommas(count)}`;
  return count > most ? [{ kind: "limit", severity: "error", isFatal: true, cause, remedy, urls: [] }] : [];
}

/** Gives the length of the longest text, for checking it against a limit. */
export function longest(texts: string[]): number {
  return texts.reduce((most, { length }) => Math.max(most, length), 0);
}
