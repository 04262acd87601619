import { expect, test } from "bun:test";
import fc from "fast-check";
import { HtmlCursor } from "../../../src/syntax/html/cursor.ts";
import { addLinksOfToken, findHtmlLinks } from "../../../src/syntax/html/links.ts";

const MENU = '<a href="/1">1</a><a href=2>2</a><img src="3"><a href="4">4</a>';
const piece = fc.constantFrom(
  ...[MENU, MENU, MENU.slice(0, -10), '<a href="x">', '<a title="', '">', "<!--", "-->", "text ".repeat(30)],
  ...['<script src="s">', "</script>", "<style>a{b:url(c)}", "</style>", "<textarea>", "</textarea>"],
  ...["<p>", "</p>", "<p ", ">", "=", "<", "<?x ", "</ ", "<![CDATA[", "]]>", "<TITLE>", "</title>", " href='y>' "],
  ...[
    '<A HREF="&amp;">',
    '<a href=" s ">',
    '<a href="',
    '<p id="',
    '<p class="c" id="i">',
    '<P Data="d" SRC="s">',
    '<p data-src="d">',
    "<title>",
    "<!doctype ",
    '"',
  ],
);

test("skipping markup without links finds the same links as reading every token", () => {
  const property = fc.property(fc.array(piece, { maxLength: 10 }), (pieces) => {
    const page = pieces.join("");
    const links = [];
    const cursor = new HtmlCursor(page);
    for (let type = cursor.next(); type; type = cursor.next()) addLinksOfToken(links, cursor, type);
    expect(findHtmlLinks(page)).toEqual(links);
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
