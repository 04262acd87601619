import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../src/syntax/error.ts";
import { isLoopback, parseIpRange } from "../../../src/syntax/http/ip.ts";

test.each([
  ["10.1.2.3", "10.1.2.3", "10.1.2.30"],
  ["10.1", "10.1.9.9", "10.10.0.1"],
  ["10.1.", "::ffff:10.1.0.1", "::1"],
  ["010", "10.0.0.1", "8.0.0.1"],
  ["10.1.2.3/12", "10.15.0.1", "10.16.0.1"],
  ["10.0.0.1/255.0.0.255", "10.9.9.1", "10.0.0.2"],
  ["2001:db8::/33", "2001:DB8:7fff::1", "2001:db8:8000::1"],
  ["::/1", "::1", "::ffff:10.0.0.1"],
  ["0.0.0.0/0.0.0.0", "203.0.113.1", "example.com"],
])("%s holds %s and not %s", (text, inside, outside) => {
  expect(parseIpRange(text).contains(inside)).toBe(true);
  expect(parseIpRange(text).contains(outside)).toBe(false);
});

test.each(["example.com", ".example.com", "10.example", ""])("%j is not an address", (text) => {
  expect(parseIpRange(text)).toBeUndefined();
});

test.each([
  "256.1",
  "1..2",
  "1.2.3.4.5",
  "10.1/16",
  "0.0.0.0/0",
  "1.2.3.4/33",
  "1.2.3.4/",
  "::1/255.0.0.0",
  "1::2::3",
  "::ffff:1.2.3.4",
  "example.com/8",
])("%s is refused", (text) => {
  expect(() => parseIpRange(text)).toThrow(InputError);
});

test("isEveryone", () => {
  const wide = ["0.0.0.0/0.0.0.0", "0.0.0.0/1", "128.0.0.0/1"];
  expect([...wide, "0.0.0.0/2", "0.0.0.0", "::/1"].filter((text) => parseIpRange(text).isEveryone)).toEqual(wide);
});

test("isLoopback", () => {
  const loopback = ["127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1"];
  expect([...loopback, "128.0.0.1", "::", "1::1", "localhost"].filter(isLoopback)).toEqual(loopback);
});

test("a network holds the address that it was written with", () => {
  const address = fc.oneof(
    fc.ipV4(),
    fc.ipV6().filter((text) => !text.includes(".")),
  );
  const property = fc.property(address, fc.integer({ min: 1, max: 32 }), (text, bits) =>
    parseIpRange(`${text}/${bits}`).contains(text),
  );
  fc.assert(property, { seed: 1 });
});
