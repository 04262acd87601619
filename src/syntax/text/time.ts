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
function isoWeek({ clock }: Moment): { year: number; week: number } {
  const thursday = new Date(clock.getTime() + (4 - (clock.getUTCDay() || 7)) * DAY);
  const year = thursday.getUTCFullYear();
  return { year, week: Math.floor((thursday.getTime() - Date.UTC(year, 0)) / (7 * DAY)) + 1 };
}

/** A numeric conversion's value and its usual number of digits. */
function numberFor(letter: string, moment: Moment): [value: number, digits: number] | undefined {
  const { clock } = moment;
  const [year, weekday] = [clock.getUTCFullYear(), clock.getUTCDay()];
  const daysBefore = Math.floor((clock.getTime() - Date.UTC(year, 0)) / DAY);
  if (letter === "Y") return [year, 1];
  if (letter === "C") return [Math.floor(year / 100), 2];
  if (letter === "y") return [year % 100, 2];
  if (letter === "m") return [clock.getUTCMonth() + 1, 2];
  if ("de".includes(letter)) return [clock.getUTCDate(), 2];
  if (letter === "j") return [daysBefore + 1, 3];
  if (letter === "w") return [weekday, 1];
  if (letter === "u") return [weekday || 7, 1];
  // Week 1 starts on the year's first Sunday, or on its first Monday.
  if (letter === "U") return [Math.floor((daysBefore + 7 - weekday) / 7), 2];
  if (letter === "W") return [Math.floor((daysBefore + 7 - ((weekday + 6) % 7)) / 7), 2];
  if ("Hk".includes(letter)) return [clock.getUTCHours(), 2];
  if ("Il".includes(letter)) return [clock.getUTCHours() % 12 || 12, 2];
  if (letter === "M") return [clock.getUTCMinutes(), 2];
  if (letter === "S") return [clock.getUTCSeconds(), 2];
  if (letter === "G") return [isoWeek(moment).year, 1];
  if (letter === "g") return [isoWeek(moment).year % 100, 2];
  if (letter === "V") return [isoWeek(moment).week, 2];
  return undefined;
}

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
  return (moment) => {
    const number = numberFor(letter, moment);
    if (number) return padNumber(number[0], number[1]);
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
  const zoned = zone === "gmt" ? format.replace(/%./gs, (pair) => (pair === "%Z" ? "GMT" : pair)) : format;
  const text = expand(zoned, { ms, minutesEast, clock: new Date(ms + minutesEast * 60_000) });
  return text.length < MAX_LENGTH ? text : "";
}
