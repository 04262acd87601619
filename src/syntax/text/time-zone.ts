import { readFileSync } from "node:fs";

/** The start of a POSIX zone rule such as `CET-1CEST,…`: a name, its distance west of Greenwich, the other name. */
const RULE = /\n(?:<([^>]+)>|([A-Za-z]+))([+-]?)(\d+)(?::(\d+))?(?:<([^>]+)>|([A-Za-z]+))?[^\n]*\n$/;

const rules = new Map<string | undefined, RegExpExecArray | null>();

/** JavaScript does not know abbreviations such as CEST or JST. The system's zone file ends with a rule that has them. */
function readRule(): RegExpExecArray | null {
  const zone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  try {
    return RULE.exec(readFileSync(`/usr/share/zoneinfo/${zone}`, "latin1"));
  } catch {
    return null;
  }
}

export function localMinutesEast(ms: number): number {
  return -new Date(ms).getTimezoneOffset();
}

/** The abbreviation of the local zone while it is this far east of Greenwich. */
export function localZoneName(minutesEast: number): string {
  const setting = process.env.TZ;
  if (!rules.has(setting)) rules.set(setting, readRule());
  const rule = rules.get(setting);
  if (!rule) return numericName(minutesEast);
  const [, quoted, plain, sign, hours, minutes = 0, otherQuoted, otherPlain] = rule;
  const standard = quoted ?? plain ?? "";
  const standardEast = (sign === "-" ? 1 : -1) * (Number(hours) * 60 + Number(minutes));
  return minutesEast === standardEast ? standard : (otherQuoted ?? otherPlain ?? standard);
}

function numericName(minutesEast: number): string {
  if (minutesEast === 0) return "UTC";
  const digits = new Date(Math.abs(minutesEast) * 60_000).toISOString().slice(11, 16).replace(":", "");
  return (minutesEast < 0 ? "-" : "+") + digits.replace(/00$/, "");
}
