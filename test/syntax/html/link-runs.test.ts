import { expect, test } from "bun:test";
import fc from "fast-check";
import { HtmlLinkFinder } from "../../../src/syntax/html/link-runs.ts";
import { findHtmlLinks } from "../../../src/syntax/html/links.ts";

const MENU = '<a href="/1">1</a><a href=2>2</a><img src="3"><a href="4">4</a>';
const piece = fc.constantFrom(
  ...[MENU, MENU, MENU.slice(0, -10), '<a href="x">', '<a title="', '">', "<!--", "-->", "text ".repeat(30)],
  ...['<script src="s">', "</script>", "<style>a{b:url(c)}", "</style>", "<textarea>", "</textarea>"],
  ...["<p>", "</p>", "<p ", ">", "=", "<", "<?x ", "</ ", "<![CDATA[", "]]>", "<TITLE>", "</title>", " href='y>' "],
  ...['<p id="', '<p class="c" id="i">', '<P Data="d" SRC="s">', '<p data-src="d">', "<title>", "<!doctype ", '"'],
);

test("skipping markup that was just seen finds the same links as reading it", () => {
  const bare = (links) => links.map(({ url, kind }) => `${kind} ${url}`);
  const property = fc.property(fc.array(fc.array(piece, { maxLength: 8 }), { minLength: 4 }), (pages) => {
    const finder = new HtmlLinkFinder();
    for (const page of pages.map((pieces) => pieces.join("")))
      expect(bare(finder.find(page))).toEqual(bare(findHtmlLinks(page)));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
