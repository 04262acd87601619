// Finds the links of page after page. Pages share their menus, and markup that was just seen is not read again.
import type { Bytes } from "./bytes.ts";
import { HtmlCursor } from "./html-cursor.ts";
import { addLinksOfToken, type Link } from "./links.ts";

/** Markup from one tag with a link to another. It starts and ends between tokens, so it reads the same anywhere. */
interface Run {
  text: Bytes;
  links: Link[];
}

/** Links further apart than this are likely to have a page's own text between them. */
const WIDEST_GAP = 120;
const FEWEST_LINKS = 3;
const MOST_RUNS = 8;

/** Gives what `findHtmlLinks` does, except that the offsets are not to be relied on. */
export function htmlLinkFinder(): (html: Bytes) => Link[] {
  let known: Run[] = [];
  return (html) => {
    const links: Link[] = [];
    const runs: Run[] = [];
    const cursor = new HtmlCursor(html);
    let open = { start: 0, end: Number.NEGATIVE_INFINITY, first: 0, last: 0 };
    const close = (): void => {
      if (open.last - open.first < FEWEST_LINKS || runs.length >= MOST_RUNS) return;
      runs.push({ text: html.slice(open.start, open.end), links: links.slice(open.first, open.last) });
    };

    for (let type = cursor.next(); type; type = cursor.nextWithValue()) {
      const before = links.length;
      const run =
        type === "start" && cursor.attributeCount > 0 && !cursor.rawText ? runAt(known, html, cursor.start) : undefined;
      if (run) {
        for (const link of run.links) links.push(link);
        if (!runs.includes(run)) runs.push(run);
        cursor.end = cursor.start + run.text.length;
        continue;
      }
      addLinksOfToken(links, cursor, type);
      if (links.length === before || type !== "start" || cursor.rawText) continue;
      if (cursor.start - open.end > WIDEST_GAP) {
        close();
        open = { start: cursor.start, end: 0, first: before, last: 0 };
      }
      open.end = cursor.end;
      open.last = links.length;
    }
    close();
    known = runs;
    return links;
  };
}

function runAt(runs: Run[], html: Bytes, start: number): Run | undefined {
  for (const run of runs) if (html.startsWith(run.text, start)) return run;
  return undefined;
}
