import { expect, test } from "bun:test";
import fc from "fast-check";
import { scanHtml } from "../../../src/syntax/html/markup.ts";

const pieces = (html) => [...scanHtml(html)].map(({ type, start, end }) => `${type} ${html.slice(start, end)}`);

test("splits a page into tokens", () => {
  expect(pieces("<?xml?><!DocType html>1 < 2<P>a<!-- <b> --><!--><![CDATA[><i>]]></P ><a href='")).toEqual([
    "other <?xml?>",
    "doctype <!DocType html>",
    "start <P>",
    "comment <!-- <b> -->",
    "comment <!-->",
    "other <![CDATA[><i>]]>",
    "end </P >",
  ]);
});

test("gives attributes as they are written", () => {
  const html = `<IMG Alt = "a>&amp;" x='' SRC=/a/ hidden/>`;
  const [tag] = scanHtml(html);
  expect(tag).toMatchObject({ name: "img", selfClosing: true });
  expect(tag.attributes.map((a) => [a.name, a.value, a.quote, html.slice(a.start, a.end)])).toEqual([
    ["alt", "a>&amp;", '"', 'Alt = "a>&amp;"'],
    ["x", "", "'", "x=''"],
    ["src", "/a/", "", "SRC=/a/"],
    ["hidden", "", "", "hidden"],
  ]);
});

test.each([
  ["script", "a<b</scripts>"],
  ["script", "<!-- write('<script></script>') -->"],
  ["script", "<!-- never closed"],
  ["style", "<!-- a { } <b>"],
  ["textarea", "<a href=x>"],
])("%s holds the raw text %s", (name, text) => {
  expect(pieces(`<${name}>${text}</${name.toUpperCase()}>`)[1]).toBe(`raw ${text}`);
});

test("tokens of any input are in order, and values are where they say", () => {
  const unit = fc.constantFrom(..."<>/='\" ab-!", "<a ", "<!--", "-->", "<script>", "</script>");
  const property = fc.property(fc.string({ unit, maxLength: 40, size: "max" }), (html) => {
    let done = 0;
    for (const token of scanHtml(html)) {
      expect(done <= token.start && token.start <= token.end && token.end <= html.length).toBe(true);
      done = token.end;
      for (const { value, quote, valueStart, end } of token.attributes ?? []) {
        expect(html.slice(valueStart - quote.length, end)).toBe(quote + value + quote);
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
