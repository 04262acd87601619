const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** Today's form, RFC 850's and asctime's. The weekday and whatever follows the date are not looked at. */
const FORMS = [
  /^\s*\S+ (?<day>\d\d?) (?<month>\w{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) /,
  /^\s*\S+ (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) /,
  /^\s*\S+ (?<month>\w{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})/,
];

export function httpDate(ms: number): string {
  return new Date(ms).toUTCString();
}

/** The time that a header such as If-Modified-Since names, in milliseconds. */
export function parseHttpDate(text: string): number | undefined {
  const fields = FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  if (!fields) return undefined;
  const written = Number(fields.year);
  const year = fields.year?.length === 4 ? written : written + (written < 70 ? 2000 : 1900);
  const month = MONTHS.indexOf(fields.month ?? "");
  const day = Number(fields.day);
  const [hour = 0, minute = 0, second = 0] = fields.time?.split(":").map(Number) ?? [];
  const dayExists = month >= 0 && new Date(Date.UTC(year, month, day)).getUTCDate() === day;
  if (!dayExists || year < 1970 || hour > 23 || minute > 59 || second > 61) return undefined;
  return Date.UTC(year, month, day, hour, minute, second);
}
