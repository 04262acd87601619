import { oncePerText } from "../once.ts";
import { type Bytes, lower, upper } from "./bytes.ts";
import { localMinutesEast, localZoneName } from "./time-zone.ts";

interface Moment {
  ms: number;
  minutesEast: number;
  /** Its UTC fields are what a clock in the zone shows. */
  clock: Date;
}

const DAY = 86_400_000;
/** Apache formats into a buffer of this size. */
const MAX_LENGTH = 8192;
const CONVERSION = /%([-_0^#]*)(\d*)([EO]?)(.?)/gs;

const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const MONTHS = "January February March April May June July August September October November December".split(" ");

const COMPOSITES: Record<string, string> = {
  c: "%a %b %e %H:%M:%S %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  T: "%H:%M:%S",
  x: "%m/%d/%y",
  X: "%H:%M:%S",
};
const CHARACTERS: Record<string, string> = { n: "\n", t: "\t", "%": "%" };
/** The conversions that accept each modifier, which changes nothing in the C locale. */
const MODIFIED: Record<string, string> = { E: "cCnpPrRstTuxXyYzZ%", O: "bBCdegGhHIjklmMnpPrRsStTuUVwWyzZ%" };

/** Minutes east of Greenwich as a signed number whose digits read as hours and minutes: 330 is 530. */
function clockOffset(minutesEast: number): number {
  return Math.trunc(minutesEast / 60) * 100 + Math.trunc(minutesEast % 60);
}

/** An ISO week belongs to the year of its Thursday. */
function isoWeek(clock: Date): { year: number; week: number } {
  const thursday = new Date(clock.getTime() + (4 - (clock.getUTCDay() || 7)) * DAY);
  const year = thursday.getUTCFullYear();
  return { year, week: Math.floor((thursday.getTime() - Date.UTC(year, 0)) / (7 * DAY)) + 1 };
}

/** The days of the year before this one. */
function daysBefore(clock: Date): number {
  return Math.floor((clock.getTime() - Date.UTC(clock.getUTCFullYear(), 0)) / DAY);
}

/** Each numeric conversion's usual number of digits, and its value. */
const NUMBERS: Record<string, [digits: number, numberOf: (clock: Date) => number]> = {
  Y: [1, (clock) => clock.getUTCFullYear()],
  C: [2, (clock) => Math.floor(clock.getUTCFullYear() / 100)],
  y: [2, (clock) => clock.getUTCFullYear() % 100],
  m: [2, (clock) => clock.getUTCMonth() + 1],
  d: [2, (clock) => clock.getUTCDate()],
  e: [2, (clock) => clock.getUTCDate()],
  j: [3, (clock) => daysBefore(clock) + 1],
  w: [1, (clock) => clock.getUTCDay()],
  u: [1, (clock) => clock.getUTCDay() || 7],
  // Week 1 starts on the year's first Sunday, or on its first Monday.
  U: [2, (clock) => Math.floor((daysBefore(clock) + 7 - clock.getUTCDay()) / 7)],
  W: [2, (clock) => Math.floor((daysBefore(clock) + 7 - ((clock.getUTCDay() + 6) % 7)) / 7)],
  H: [2, (clock) => clock.getUTCHours()],
  k: [2, (clock) => clock.getUTCHours()],
  I: [2, (clock) => clock.getUTCHours() % 12 || 12],
  l: [2, (clock) => clock.getUTCHours() % 12 || 12],
  M: [2, (clock) => clock.getUTCMinutes()],
  S: [2, (clock) => clock.getUTCSeconds()],
  G: [1, (clock) => isoWeek(clock).year],
  g: [2, (clock) => isoWeek(clock).year % 100],
  V: [2, (clock) => isoWeek(clock).week],
};

function nameFor(letter: string, { clock }: Moment): string {
  const name = ("aA".includes(letter) ? WEEKDAYS[clock.getUTCDay()] : MONTHS[clock.getUTCMonth()]) ?? "";
  return "AB".includes(letter) ? name : name.slice(0, 3);
}

/** A textual conversion, in the letter case that its flags ask for. */
function textFor(letter: string, flags: string, moment: Moment): Bytes | undefined {
  const swap = flags.includes("#");
  const raise = (text: Bytes): Bytes => (flags.includes("^") ? upper(text) : text);
  if ("aAbBh".includes(letter)) return (swap ? upper : raise)(nameFor(letter, moment));
  if ("pP".includes(letter)) {
    const half = moment.clock.getUTCHours() < 12 ? "AM" : "PM";
    return swap || letter === "P" ? lower(half) : half;
  }
  if (letter === "Z") return (swap ? lower : raise)(localZoneName(moment.minutesEast));
  if (letter === "s") return String(Math.floor(moment.ms / 1000));
  const composite = COMPOSITES[letter];
  return composite ? raise(expand(composite, moment)) : CHARACTERS[letter];
}

type Piece = Bytes | ((moment: Moment) => Bytes);

/** Splits a format into its plain text and its conversions. */
const piecesOf = oncePerText((format): Piece[] => {
  const pieces: Piece[] = [];
  let done = 0;
  for (const match of format.matchAll(CONVERSION)) {
    pieces.push(format.slice(done, match.index), converterOf(match));
    done = match.index + match[0].length;
  }
  return [...pieces, format.slice(done)];
});

function converterOf([whole, flags = "", widthText, modifier = "", letter = ""]: RegExpExecArray): Piece {
  const width = Math.min(Number(widthText), MAX_LENGTH);
  const padding = flags.replace(/[#^]/g, "").at(-1);
  const isSpaced = padding ? padding === "_" : "ekl".includes(letter);
  const padText = (text: Bytes): Bytes => text.padStart(width, padding === "0" ? "0" : " ");
  const padNumber = (value: number, digits: number): Bytes =>
    padding === "-" ? padText(String(value)) : String(value).padStart(Math.max(digits, width), isSpaced ? " " : "0");
  const unknown = padText(flags.includes("^") ? upper(whole) : whole);

  if (!letter || MODIFIED[modifier]?.includes(letter) === false) return unknown;
  if (letter === "z")
    return ({ minutesEast }) => padText(minutesEast < 0 ? "-" : "+") + padNumber(Math.abs(clockOffset(minutesEast)), 4);
  const [digits = 0, numberOf] = NUMBERS[letter] ?? [];
  if (numberOf) return ({ clock }) => padNumber(numberOf(clock), digits);
  return (moment) => {
    const text = textFor(letter, flags, moment);
    return text === undefined ? unknown : padText(text);
  };
}

function expand(format: Bytes, moment: Moment): Bytes {
  let text = "";
  for (const piece of piecesOf(format)) text += typeof piece === "string" ? piece : piece(moment);
  return text;
}

/** The C library's `strftime` in the C locale, as Apache calls it. */
export function formatTime(format: Bytes, ms: number, zone: "local" | "gmt"): Bytes {
  const minutesEast = zone === "gmt" ? 0 : localMinutesEast(ms);
  const zoned =
    zone === "gmt" && format.includes("%Z") ? format.replace(/%./gs, (pair) => (pair === "%Z" ? "GMT" : pair)) : format;
  const text = expand(zoned, { ms, minutesEast, clock: new Date(ms + minutesEast * 60_000) });
  return text.length < MAX_LENGTH ? text : "";
}
