import { expect, test } from "bun:test";
import fc from "fast-check";
import { HtmlCursor, tagFinder } from "../../../src/syntax/html/cursor.ts";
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
    "<h2>",
    '<H2 class="c" ID=i>',
    "</h2>",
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

test.each([
  [{ attributes: ["id"] }, (cursor, type) => type === "start" && cursor.attribute("id") !== ""],
  [
    { elements: ["h2"] },
    (cursor, type) => /^(?:start|end)$/.test(type) && /^<\/?h2[ >]/i.test(cursor.html.slice(cursor.start)),
  ],
])("a finder for %j passes over none of those tags", (wanted, isWanted) => {
  const finder = tagFinder(wanted);
  const startsOf = (page, next) => {
    const cursor = new HtmlCursor(page);
    const starts = [];
    for (let type = next(cursor); type; type = next(cursor)) if (isWanted(cursor, type)) starts.push(cursor.start);
    return starts;
  };
  const property = fc.property(fc.array(piece, { maxLength: 10 }), (pieces) => {
    const page = pieces.join("");
    expect(startsOf(page, (cursor) => cursor.nextWith(finder))).toEqual(startsOf(page, (cursor) => cursor.next()));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
