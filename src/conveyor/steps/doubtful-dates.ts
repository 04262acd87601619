// Dates in front matter that are read as another day than their author may have meant.
import type { ServerRequest } from "../../engine/request.ts";
import { fromText } from "../../syntax/text/bytes.ts";
import { formatDate, parseDate } from "./dates.ts";

export const YEAR_FIRST_HINT = "write the year first, as in 2024-12-21";

/** The first two numbers differ, and either could be the month. */
const EITHER_ORDER = /^0?([1-9]|1[0-2])[-/.]0?(?!\1\D)(?:[1-9]|1[0-2])[-/.]\d{4}\b/;
/** A day that not every month has. The time 24:00 is left out, since it rightly falls on the next day. */
const END_OF_MONTH = /^\d{4}[-/.]\d\d?[-/.](?:29|3[01])(?!\d|.24:)/;

export function noteDoubtfulDate(req: ServerRequest, written: unknown): void {
  if (typeof written !== "string") return;
  const isAmbiguous = EITHER_ORDER.test(written);
  const date = isAmbiguous || END_OF_MONTH.test(written) ? parseDate(written) : undefined;
  const day = date && formatDate(date).slice(0, 10);
  // A day that its month lacks runs over into the next month.
  if (!day || !(isAmbiguous || /-0\d$/.test(day))) return;
  const hint = isAmbiguous ? YEAR_FIRST_HINT : "the month that it names has no such day";
  req.say("notice", `the date "${fromText(written)}" is read as ${day}`, undefined, hint);
}
