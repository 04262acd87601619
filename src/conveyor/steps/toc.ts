// A page's table of contents, for its layout.
import type { ServerRequest } from "../../engine/request.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { HtmlCursor, tagFinder } from "../../syntax/html/cursor.ts";
import { nameLookup } from "../../syntax/html/names.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { FOOTNOTE_REFERENCE } from "./heading-ids.ts";
import { Markup } from "./template.ts";

interface Heading {
  level: number;
  id: string;
  html: string;
}

/** A link cannot hold another, and an id must not stand twice, so only these tags are kept. */
const OTHER_TAG = /<(?!\/?(?:code|em|strong|sub|sup)>)[^>]*>/g;

const HEADINGS = ["h2", "h3", "h4", "h5", "h6"];
const NEXT_HEADING = tagFinder({ elements: HEADINGS });
const headingElement = nameLookup(HEADINGS);

function* headingsOf(html: string, deepest: number): Generator<Heading> {
  const cursor = new HtmlCursor(html);
  let open: { level: number; id: string; start: number } | undefined;
  for (let type = cursor.nextWith(NEXT_HEADING); type; type = cursor.nextWith(NEXT_HEADING)) {
    const name = (type === "start" || type === "end") && headingElement(html, cursor.nameStart, cursor.nameEnd);
    const level = name ? Number(name[1]) : 0;
    if (!level || level > deepest) continue;
    if (type === "end" && open?.id) {
      const whole = html.slice(open.start, cursor.start);
      const content = whole.includes("<") ? whole.replace(FOOTNOTE_REFERENCE, "").replace(OTHER_TAG, "") : whole;
      yield { level: open.level, id: open.id, html: content.trim() };
    }
    open = type === "start" ? { level, id: cursor.attribute("id"), start: cursor.end } : undefined;
  }
}

/** Nested lists of links to the headings that have an id, from `<h2>` down. Undefined where there is none. */
export function tableOfContents(html: string, deepest = 3): Markup | undefined {
  /** The level of the latest item in each list that is open. */
  const levels: number[] = [];
  let list = "";
  for (const heading of headingsOf(html, deepest)) {
    for (; (levels.at(-2) ?? 0) >= heading.level; levels.pop()) list += "</li></ul>";
    if (heading.level > (levels.at(-1) ?? 0)) list += "<ul>";
    else {
      list += "</li>";
      levels.pop();
    }
    levels.push(heading.level);
    list += `<li><a href="#${heading.id.replaceAll('"', "&quot;")}">${heading.html}</a>`;
  }
  return list ? new Markup(list + "</li></ul>".repeat(levels.length)) : undefined;
}

const printsToc = (template: Bytes): boolean => /\{\{-?\s*toc\b/.test(template);

/** To a layout that only tests `toc`, it is a switch in front matter, and must stay off for pages that lack it. */
export function tocOfPage(req: ServerRequest): Markup | undefined {
  const { visit } = req;
  const templates = visit.files.filter(
    ({ kind, path }) => kind === "file" && path !== req.filename && /\.(?:html?|liquid)$/.test(path),
  );
  const content = templates.some(({ path }) => visit.parsed(path, printsToc)) && req.readContent();
  return typeof content === "string"
    ? tableOfContents(decodeText(content, charsetOfPage(req, content)).text)
    : undefined;
}
