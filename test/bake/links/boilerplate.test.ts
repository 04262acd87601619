import { expect, test } from "bun:test";
import fc from "fast-check";
import { linksIn } from "../../../src/bake/links/link-list.ts";
import { LinkCollector } from "../../../src/bake/links/page-links.ts";

const ORIGIN = { scheme: "https", host: "example.com", port: 443 };
const TEXT = "some words ".repeat(10);
const menu = (name) => [1, 2, 3].map((n) => `<a href="/${name}${n}">${TEXT}</a>`).join("");
const piece = fc.constantFrom(
  ...[menu("a"), menu("a"), menu("b"), menu("a").slice(0, -150), TEXT, '<a href="/a1">', '<a class="on" href=/a2>'],
  ...['<a href="#x">', '<p id="x">', '<a href="#">', '<base href="/c/">', '<a href="//other.example/">'],
  ...['<img srcset="1.png, 2.png">', '<script src="s">', "</script>", "<style>a{b:url(c)}", "</style>", "<!--", "-->"],
);
const pieces = fc.array(piece, { maxLength: 4 }).map((list) => list.join(""));

function linksOf(collector, page) {
  const { links, base } = collector.collect(page, "html");
  return { links: links.flatMap(linksIn), base };
}

test("a page has the same links whichever pages came before it", () => {
  const site = fc.tuple(pieces, pieces, fc.array(fc.tuple(pieces, pieces), { minLength: 3, maxLength: 6 }));
  const property = fc.property(site, ([header, footer, texts]) => {
    const collector = new LinkCollector(ORIGIN, "/");
    for (const [title, text] of texts) {
      const page = title + header + text + footer;
      expect(linksOf(collector, page)).toEqual(linksOf(new LinkCollector(ORIGIN, "/"), page));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test("pages share the list for their menu", () => {
  const collector = new LinkCollector(ORIGIN, "/");
  const pages = [1, 2, 3, 4].map((n) => collector.collect(`<h1>${n}</h1>${menu("a")}${n}<a href="${n}">`, "html"));
  expect(pages[3].links.map(linksIn)).toEqual([["/a1", "/a2", "/a3"], ["4"]]);
});
