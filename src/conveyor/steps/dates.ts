// The one meaning of a date in front matter, in a data file or in a layout.

export interface WrittenDate {
  /** Milliseconds since 1970. */
  time: number;
  /** Minutes east of UTC. A date that names no zone is in UTC. */
  offset: number;
}

const DAY = /(\d{4})[-/](\d\d?)[-/](\d\d?)/.source;
const TIME = /(\d\d?):(\d\d?)(?::(\d\d?)(\.\d+)?)?/.source;
const NUMERIC = new RegExp(`^${DAY}(?:(?:T| +)${TIME} *(?:Z|UTC|GMT|([+-])(\\d\\d?)(?::?(\\d\\d))?)?)?$`, "i");
const MONTH = /\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b/.source;
/** The other ways to write a whole date: "1 May 2024", "Wed, May 1, 2024", "5/1/2024" and "2024.5.1", and a month. */
const SPELLED = new RegExp(
  `^(?:(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?(?:\\d\\d?[ -])?${MONTH}[ ,.-]+(?:\\d\\d?,? +)?\\d{4}\\b` +
    "|\\d\\d?[-/.]\\d\\d?[-/.]\\d{4}\\b|\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?\\b|\\d{4}-\\d\\d$)",
  "i",
);
const ZONE =
  /(?:\b(?:GMT|UTC?)|:\d\d *(?:[ap]m *)?)([+-])(\d\d?):?(\d\d)?(?: *\(.*\))?$|(?:\b|\d)(Z|UTC?|GMT|[ECMP][SD]T)$/i;
const ZONE_HOURS: Record<string, number> = { EDT: -4, EST: -5, CDT: -5, CST: -6, MDT: -6, MST: -7, PDT: -7, PST: -8 };

function minutesOf(sign = "+", hours = "0", minutes = "0"): number {
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) || 0;
}

function parseNumeric(found: RegExpExecArray): WrittenDate | undefined {
  const part = (group: number): number => Number(found[group] ?? 0);
  const [year, month, day] = [part(1), part(2), part(3)];
  const [hour, minute, second, fraction] = [part(4), part(5), part(6), part(7)];
  if (month < 1 || month > 12 || day < 1 || day > 31 || hour > 24 || minute > 59 || second > 60) return undefined;
  const offset = minutesOf(found[8], found[9], found[10]);
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  return {
    time: midnight + ((hour * 60 + minute - offset) * 60 + second) * 1000 + Math.round(fraction * 1000),
    offset,
  };
}

/** Leaves the reading to JavaScript, which would take the machine's zone if it were given none. */
export function parseLooseDate(text: string): WrittenDate | undefined {
  const zone = ZONE.exec(text);
  const time = Date.parse(zone || /^\d{4}-\d\d$/.test(text) ? text : `${text} UTC`);
  if (Number.isNaN(time)) return undefined;
  const named = ZONE_HOURS[zone?.[4]?.toUpperCase() ?? ""];
  return { time, offset: named ? named * 60 : minutesOf(zone?.[1], zone?.[2], zone?.[3]) };
}

/** Takes a `Date`, or text that is a date and nothing else. */
export function parseDate(value: unknown): WrittenDate | undefined {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : { time: value.getTime(), offset: 0 };
  if (typeof value !== "string") return undefined;
  const text = value.trim();
  const numeric = NUMERIC.exec(text);
  if (numeric) return parseNumeric(numeric);
  return SPELLED.test(text) ? parseLooseDate(text) : undefined;
}

/** As RFC 3339 has it, in the date's own offset: 2024-05-01T23:30:00-07:00. */
export function formatDate({ time, offset }: WrittenDate): string {
  const clock = new Date(time + offset * 60_000).toISOString().slice(0, 19);
  const zone = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
  return `${clock}${offset < 0 ? "-" : "+"}${zone}`;
}
