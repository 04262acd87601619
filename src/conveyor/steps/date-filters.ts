// Liquid prints, sorts and compares dates by their one meaning, whatever the machine's zone.
import type * as LiquidJs from "liquidjs";
import { oncePerText } from "../../syntax/once.ts";
import { formatTime } from "../../syntax/text/time.ts";
import { parseDate, parseLooseDate, type WrittenDate } from "./dates.ts";
import { type FilterCall, wrapFilter } from "./wrap-filter.ts";

const CONVERSION = /%[-_0^#:]*\d*[EO]?(.)/g;
const MINUTE = 60_000;
const MOST_KEPT = 10_000;
/** Liquid and the C library agree on these conversions, in years of four digits. */
const COMMON_FORMAT = /^(?:[^%]|%[aAbBFT]|%-?[deHIjmMSyY]){0,200}$/;

const isNow = (input: unknown): boolean => input === "now" || input === "today";

/** What a filter takes for a date: also "now", seconds since 1970, and any text that JavaScript can read as one. */
function dateOf(input: unknown, now: () => number): WrittenDate | undefined {
  if (isNow(input)) return { time: now(), offset: 0 };
  const isSeconds = typeof input === "number" || (typeof input === "string" && /^\d+$/.test(input));
  if (isSeconds) return parseDate(new Date(Number(input) * 1000));
  return parseDate(input) ?? (typeof input === "string" && input ? parseLooseDate(input.trim()) : undefined);
}

/** Liquid's argument is a zone's name, or minutes west of UTC. */
function offsetIn(zone: unknown, time: number): number {
  if (typeof zone !== "string") return -Number(zone);
  const named = new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" }).format(time);
  const [, sign = "+", hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(named) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}

/** The moment at which the machine's own clock shows what `clock` does in UTC. */
function onMachine(clock: Date): Date {
  const local = new Date(2000, 0, 1, 12);
  local.setFullYear(clock.getUTCFullYear(), clock.getUTCMonth(), clock.getUTCDate());
  local.setHours(clock.getUTCHours(), clock.getUTCMinutes(), clock.getUTCSeconds(), clock.getUTCMilliseconds());
  return local;
}

/** Liquid reads a date's fields in the machine's zone, so it is given a date that has the right ones there. */
function print(strftime: FilterCall, { time, offset }: WrittenDate, format: string, zone: unknown): unknown {
  const clock = new Date(time + offset * MINUTE);
  const year = clock.getUTCFullYear();
  if (year >= 1000 && year <= 9999 && COMMON_FORMAT.test(format)) return formatTime(format, clock.getTime(), "gmt");
  const printLocal = (local: Date, part: string): unknown => strftime(local, part, local.getTimezoneOffset());
  let local = onMachine(clock);
  let rest = format;
  if (/[szZ]/.test(rest))
    rest = rest.replace(CONVERSION, (part, letter) =>
      "szZ".includes(letter) ? String(strftime(new Date(time), part, letter === "Z" && zone ? zone : -offset)) : part,
    );
  // The machine's clock skips an hour when summer time starts, so that hour is printed from another day.
  if (local.getHours() !== clock.getUTCHours() || local.getMinutes() !== clock.getUTCMinutes()) {
    const otherDay = onMachine(new Date(clock.getTime() + 7 * 24 * 60 * MINUTE));
    rest = rest
      .replace(CONVERSION, (part, letter) => (letter === "c" ? "%x, %X" : part))
      .replace(CONVERSION, (part, letter) =>
        "HIklMpPrRTX".includes(letter) ? String(printLocal(otherDay, part)) : part,
      );
    local = onMachine(new Date(clock.setUTCHours(12)));
  }
  return printLocal(local, rest);
}

function dayFormat(month: string, [type, style]: unknown[]): string {
  if (type !== "ordinal") return `%d ${month} %Y`;
  return style === "US" ? `${month} %-d%q, %Y` : `%-d%q ${month} %Y`;
}

const FORMATS: Record<string, (args: unknown[]) => string> = {
  date_to_xmlschema: () => "%Y-%m-%dT%H:%M:%S%:z",
  date_to_rfc822: () => "%a, %d %b %Y %H:%M:%S %z",
  date_to_string: (args) => dayFormat("%b", args),
  date_to_long_string: (args) => dayFormat("%B", args),
};

/** The items by time, with those that have no date last. The result is undefined if some key is not a date. */
function sortByTime(items: unknown[], keyOf: (item: unknown) => unknown): unknown[] | undefined {
  const timed: { item: unknown; time: number }[] = [];
  for (const item of items) {
    const key = keyOf(item) ?? undefined;
    const time = key === undefined ? Number.MAX_VALUE : parseDate(key)?.time;
    if (time === undefined) return undefined;
    timed.push({ item, time });
  }
  return timed.sort((a, b) => a.time - b.time).map(({ item }) => item);
}

export function setUpDates(liquid: LiquidJs.Liquid, { toValueSync }: typeof LiquidJs, now: () => number): void {
  const printDate = (strftime: FilterCall, input: unknown, format: string, zone: unknown): unknown => {
    const date = dateOf(input, now);
    if (!date) return input;
    const offset = zone === undefined || zone === null ? date.offset : offsetIn(zone, date.time);
    return print(strftime, { time: date.time, offset }, format, zone);
  };
  // A post's date is printed again in each list that shows it.
  const printedIn = oncePerText((): Map<string, unknown> => new Map());
  wrapFilter(liquid, "date", (strftime, input, [given, zone]) => {
    const format = String(given ?? liquid.options.dateFormat);
    if (typeof input !== "string" || zone !== undefined || isNow(input))
      return printDate(strftime, input, format, zone);
    const printed = printedIn(format);
    if (printed.size >= MOST_KEPT) printed.clear();
    return printed.getOrInsertComputed(input, () => printDate(strftime, input, format, zone));
  });
  const date = liquid.filters.date as FilterCall;
  for (const [name, formatOf] of Object.entries(FORMATS))
    liquid.registerFilter(name, function (input: unknown, ...args: unknown[]) {
      return date.call(this, input, formatOf(args));
    });

  for (const name of ["sort", "sort_natural"])
    wrapFilter(liquid, name, (sort, input, [property], context) => {
      const path = property ? String(property).split(".") : [];
      const keyOf = (item: unknown): unknown => toValueSync(context._getFromScope(item, path, false));
      return (Array.isArray(input) && sortByTime(input, keyOf)) || sort(input, property);
    });
}

/** Liquid's operators, with those for order comparing two dates by time. */
export function operatorsWithDates({ defaultOperators }: typeof LiquidJs): LiquidJs.Operators {
  const operators = { ...defaultOperators };
  for (const name of ["<", "<=", ">", ">="]) {
    const compare = defaultOperators[name] as (left: unknown, right: unknown, context: LiquidJs.Context) => boolean;
    operators[name] = (left: unknown, right: unknown, context: LiquidJs.Context) => {
      const first = parseDate(left);
      const second = first && parseDate(right);
      return first && second ? compare(first.time, second.time, context) : compare(left, right, context);
    };
  }
  return operators;
}
