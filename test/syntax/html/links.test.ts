import { expect, test } from "bun:test";
import fc from "fast-check";
import { findCssLinks, findHtmlLinks } from "../../../src/syntax/html/links.ts";

test.each([
  ["<A HREF=/a/><area href=' b '><a href=''><a href=c href=d>", "page /a/, page b, page c"],
  ["<base href=/><form action=a><button formaction=b>", "base /, form a, form b"],
  ["<video src=a poster=b><object data=c><td background=d><p data=e data-src=f>", "asset a, asset b, asset c, asset d"],
  ["<q cite=a><iframe src=b></iframe><use xlink:href=c>", "page a, page b, asset c"],
  ["<link href=a rel=canonical><link rel='alternate stylesheet' href=b>", "page a, asset b"],
  ["<img srcset='a 1x,b,c 2x, d, e'><link imagesrcset=f>", "asset a, asset b,c, asset d, asset e, asset f"],
  [`<meta content="0; URL='a'" http-equiv=Refresh><meta http-equiv=refresh content=5,b>`, "page a, page b"],
  ["<meta http-equiv=refresh content=30><meta name=x content='0;url=a'>", ""],
  ["<p style='x:URL(a)'><style>@import 'b';</style>", "asset a, asset b"],
  ["<!-- <a href=a> --><script src=b>'<a href=c>'</script><textarea><a href=d></textarea>", "asset b"],
  ["<a href='&#47;caf&eacute;?a&amp;b&copy=1&nosuch;'>", "page /caf\xc3\xa9?a&b&copy=1&nosuch;"],
])("in the page %s", (html, expected) => {
  const found = findHtmlLinks(html).map(({ kind, url }) => `${kind} ${url}`);
  expect(found.join(", ")).toBe(expected);
});

test.each([
  [`a{b:url( a ) Url("b)") url('c' )}`, ["a", "b)", "c"]],
  [`@IMPORT/**/"a" print; @import url(b); p{content:"c"}`, ["a", "b"]],
  [`/* url(a) */ p{content:"url(b)"; x:my-url(c)} .it\\'s{y:url(d)}`, ["d"]],
  ["url(a\\)\\20 b)", ["a) b"]],
  [`x:-webkit-image-set("a" type("image/png"), url("b") 2x, "c" 3x) "d"`, ["a", "b", "c"]],
  ["@namespace svg url(a); p{x:url()}", []],
])("in the style sheet %s", (css, urls) => {
  expect(findCssLinks(css).map((link) => link.url)).toEqual(urls);
});

test("offsets span the URL as it is written", () => {
  const html = `<p style="x:url(&quot;/a&amp;b&quot;)"><a href=" &#x2f;c "><style>p{x:url(\\64)}</style>`;
  expect(findHtmlLinks(html).map(({ url, start, end }) => [url, html.slice(start, end)])).toEqual([
    ["/a&b", "/a&amp;b"],
    ["/c", "&#x2f;c"],
    ["d", "\\64"],
  ]);
});

test("a link after a megabyte of data is found", () => {
  const links = findHtmlLinks(`<p style='x:url("data:${"\\a,".repeat(400_000)}") url(b)'>`);
  expect(links.at(-1).url).toBe("b");
});

test("links in any input are in order and do not overlap", () => {
  const words = ["<a href=", "<i srcset=", "<p style=", "<style>", "url(", "@import", "&quot;", "&#233;", "/*"];
  const unit = fc.constantFrom(..."'\"> ,)a\\", ...words);
  const property = fc.property(fc.string({ unit, maxLength: 30, size: "max" }), (html) => {
    let done = 0;
    for (const { url, start, end } of findHtmlLinks(html)) {
      expect(done <= start && start < end && end <= html.length).toBe(true);
      const raw = html.slice(start, end);
      if (!/[&\\]/.test(raw)) expect(url).toBe(raw);
      done = end;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
