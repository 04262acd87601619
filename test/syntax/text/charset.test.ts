import { expect, test } from "bun:test";
import fc from "fast-check";
import { decodeText, detectCharset, encodeText, isKnownCharset } from "../../../src/syntax/text/charset.ts";

const META = "<META CHARSET=KOI8-R>";

test.each([
  [`\xef\xbb\xbf${META}`, { declared: "Windows-1251" }, "windows-1251"],
  [`\xef\xbb\xbf${META}`, {}, "utf-8"],
  ["\xfe\xff\0a", {}, "utf-16be"],
  ["<\0p\0>\0", {}, "utf-16le"],
  [`<?xml version="1.0" encoding='EUC-KR'?>${META}`, {}, "euc-kr"],
  [`<!-- <meta charset=big5> -->${META}`, { fallback: "cp1251" }, "koi8-r"],
  ['<meta content="text/html; charset=Shift_JIS" http-equiv="Content-Type">', {}, "shift_jis"],
  ["<meta charset=utf-16>", {}, "utf-8"],
  ["<meta charset=Russian>", { aliases: new Map([["RUSSIAN", "KOI8-R"]]) }, "koi8-r"],
  [META, { markup: false }, "utf-8"],
  ['@charset "koi8-r";', { markup: false }, "koi8-r"],
  ["\xc3\xa9", { fallback: "cp1251" }, "cp1251"],
  ["\xc3\xa9", {}, "utf-8"],
  ["\xe9", {}, "iso-8859-1"],
])("detects %j with %j", (bytes, hints, charset) => {
  expect(detectCharset(bytes, { markup: true, ...hints })).toBe(charset);
});

const SAMPLES = [
  ["windows-1251", "\xc4\xe0", "Да"],
  ["KOI8-R", "\xe4\xc1", "Да"],
  ["ISO-8859-1", "\xe9", "é"],
  ["no-such-charset", "\xe9", "é"],
  ["Shift_JIS", "\x95\x5c", "表"],
  ["EUC-KR", "\xc7\xd1", "한"],
  ["gb18030", "\xd6\xd0", "中"],
  ["UTF-16LE", "\x14\x04", "Д"],
  ["UTF-16BE", "\x04\x14", "Д"],
  ["UTF-8", "\xd0\x94", "Д"],
];

test.each(SAMPLES)("%s converts both ways", (charset, bytes, text) => {
  expect(decodeText(bytes, charset).text).toBe(text);
  expect(encodeText(text, charset)).toBe(bytes);
});

test.each(SAMPLES)("any bytes survive an edit in %s", (charset, sample) => {
  const byte = fc.integer({ min: 1, max: 255 }).map((code) => String.fromCharCode(code));
  const unit = fc.oneof(byte, fc.constantFrom(sample, "\xf4\x8f\xb8\x80", "\xed\xa0\x80", "\xee\xe0", "\xef\xbf\xbd"));
  const property = fc.property(fc.string({ unit }), (tail) => {
    const bytes = sample + tail;
    const { text, encode } = decodeText(bytes, charset);
    expect(encode(text)).toBe(bytes);
    expect(encode(`<p>${text}`)).toBe(encodeText("<p>", charset) + bytes);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("text beside an invalid byte is still readable", () => {
  expect(decodeText("\xff\x95\x5c<p>", "shift_jis").text).toEndWith("表<p>");
  expect(decodeText("\xe2\xd0\x94<p>", "utf-8").text).toEndWith("Д<p>");
});

test.each([
  ["utf-8", "\xef\xbb\xbfb", "\xef\xbb\xbfab"],
  ["utf-16", "\xfe\xff\0b", "\xfe\xff\0a\0b"],
])("the byte order mark of %s stays first", (charset, bytes, edited) => {
  const { text, encode } = decodeText(bytes, charset);
  expect(encode(`a${text}`)).toBe(edited);
});

test("a character that the charset lacks becomes a reference", () => {
  expect(encodeText("Д?é😀", "koi8-r")).toBe("\xe4?&#233;&#128512;");
  expect(decodeText("a", "latin1").encode("é€")).toBe("é&#8364;");
});

test("knows charsets from other names", () => {
  const known = ["utf8", "UTF-16", "x-sjis", "ks_c_5601-1987", "us-ascii"];
  expect([...known, "", "base64", "hex", "constructor", "klingon"].filter(isKnownCharset)).toEqual(known);
});
