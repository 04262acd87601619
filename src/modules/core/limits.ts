// Limits on what a client may send and ask for.
import { type Directive, directivesOf, wholeNumber } from "../../config/directive.ts";
import { DEFAULT_RANGE_LIMITS, type RangeLimits, rangeLimitsSlot } from "../../engine/http/ranges.ts";
import { type RequestLimits, requestLimitsSlot } from "../../engine/http/request-limits.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

function parseRangeLimit(word: Bytes, byDefault: number): number {
  if (lower(word) === "default") return byDefault;
  if (lower(word) === "unlimited") return Number.POSITIVE_INFINITY;
  if (lower(word) === "none") return 0;
  if (/^0*[1-9]\d*$/.test(word)) return Number(word);
  throw new InputError(`"${word}" is not a limit`, "write default, unlimited, none or a number above 0");
}

function rangeLimit(name: string, field: keyof RangeLimits, summary: string): Directive {
  return directivesOf(rangeLimitsSlot, "config")(`${name} number|default|unlimited|none`, summary, (own, [word]) => {
    own[field] = parseRangeLimit(word, DEFAULT_RANGE_LIMITS[field]);
  });
}

function requestLimit(usage: string, field: keyof RequestLimits, summary: string): Directive {
  return directivesOf(requestLimitsSlot, "server")(usage, summary, (own, [number]) => {
    own[field] = wholeNumber(number);
  });
}

export const limitDirectives: Directive[] = [
  rangeLimit("MaxRanges", "ranges", "A request for more ranges gets the whole file. 200 by default."),
  rangeLimit("MaxRangeOverlaps", "overlaps", "The same for ranges that overlap. 20 by default."),
  rangeLimit("MaxRangeReversals", "reversals", "The same for ranges that overlap backwards. 20 by default."),
  requestLimit("LimitRequestLine bytes", "line", "Refuses a longer request line. 8190 by default."),
  requestLimit("LimitRequestFields number", "fields", "Refuses more request headers. 100 by default; 0 is no limit."),
  requestLimit("LimitRequestFieldSize bytes", "fieldSize", "Refuses a longer request header. 8190 by default."),
];
