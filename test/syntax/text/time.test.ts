import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import fc from "fast-check";
import { httpDate, parseHttpDate } from "../../../src/syntax/http/date.ts";
import { formatTime } from "../../../src/syntax/text/time.ts";

const NEW_YEAR = Date.UTC(2021, 0, 1, 0, 5, 9);

test.each([
  ["%A, %d-%b-%Y %H:%M:%S %Z", "Friday, 01-Jan-2021 00:05:09 GMT"],
  ["%c", "Fri Jan  1 00:05:09 2021"],
  ["%x %X %r", "01/01/21 00:05:09 12:05:09 AM"],
  ["%e|%k|%l|%j|%z|%s", " 1| 0|12|001|+0000|1609459509"],
  ["%G-%V %g %U %W %u %w %C", "2020-53 20 00 00 5 5 20"],
  ["%-d|%_m|%0e|%-j|%4d|%^a|%#p|%6b", "1| 1|01|1|0001|FRI|am|   Jan"],
  ["%Ey %Od %Ed", "21 01 %Ed"],
  ["%L %o %v %:z %%Z \xe9 %", "%L %o %v %:z %Z \xe9 %"],
  ["%99999999999d", ""],
])("formats %j", (format, text) => {
  expect(formatTime(format, NEW_YEAR, "gmt")).toBe(text);
});

function formatIn(TZ, ms, zone) {
  const module = JSON.stringify(import.meta.resolve("../../../src/syntax/text/time.ts"));
  const script = `console.log((await import(${module})).formatTime("%d %R %z %Z", ${ms}, "${zone}"))`;
  return Bun.spawnSync([process.execPath, "-e", script], { env: { TZ } }).stdout.toString().trim();
}

test.skipIf(!existsSync("/usr/share/zoneinfo/Europe/Berlin"))("local time follows TZ", () => {
  expect(formatIn("UTC", NEW_YEAR, "local")).toBe("01 00:05 +0000 UTC");
  expect(formatIn("Europe/Berlin", Date.UTC(2021, 6, 1), "local")).toBe("01 02:00 +0200 CEST");
  expect(formatIn("America/St_Johns", NEW_YEAR, "local")).toBe("31 20:35 -0330 NST");
});

test("GMT has the hour that the local clock skips", () => {
  expect(formatIn("Europe/Berlin", Date.UTC(2021, 2, 28, 2, 30), "gmt")).toBe("28 02:30 +0000 GMT");
});

test.each([
  "Sun, 06 Nov 1994 08:49:37 GMT",
  "Sun, 6 Nov 1994 08:49:37 GMT; length=12",
  "Sunday, 06-Nov-94 08:49:37 GMT",
  "Sun Nov  6 08:49:37 1994",
])("reads %j", (text) => {
  expect(parseHttpDate(text)).toBe(784111777000);
});

test.each(["", "1994-11-06", "Sun, 31 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 24:49:37 GMT"])(
  "%j is no HTTP date",
  (text) => {
    expect(parseHttpDate(text)).toBeUndefined();
  },
);

test("an HTTP date reads back, and equals its strftime form", () => {
  const property = fc.property(fc.nat(), (seconds) => {
    const text = httpDate(seconds * 1000);
    expect(parseHttpDate(text)).toBe(seconds * 1000);
    expect(formatTime("%a, %d %b %Y %T %Z", seconds * 1000, "gmt")).toBe(text);
  });
  fc.assert(property, { seed: 1 });
});
