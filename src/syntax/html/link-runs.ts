// Finds the links of page after page. Pages share their menus, and markup that was just seen is not read again.
import type { Bytes } from "../text/bytes.ts";
import { HtmlCursor, RAW_TEXT_ELEMENTS } from "./cursor.ts";
import { addLinksOfToken, LINK_ATTRIBUTES, type Link } from "./links.ts";

/** Markup from one tag with a link to another. It starts and ends between tokens, so it reads the same anywhere. */
interface Run {
  text: Bytes;
  links: Link[];
  /** The one that came after it last time. */
  next?: Run;
}

const IDLE_ATTRIBUTE = `(?: (?!(?:${LINK_ATTRIBUTES.join("|")})=)[a-z-]+="[^"<]*")?`;
const IDLE_START_TAG = `(?!${RAW_TEXT_ELEMENTS.join("|")})[a-z][a-z\\d]*${IDLE_ATTRIBUTE.repeat(2)}>`;
/** A "<" that may open something with a link. What it passes over holds no other "<", so it is where a token starts. */
const NOTABLE = new RegExp(`<(?!/[a-z][a-z\\d]*>|${IDLE_START_TAG}|title>[^<]*</title>|!doctype[^<>]*>)`, "gi");

/** Links further apart than this are likely to have a page's own text between them. */
const WIDEST_GAP = 120;
/** A run keeps the whole page that it was cut from in memory. */
const MOST_KEPT_BYTES = 2 * 1024 * 1024;

function openingAt(html: Bytes, start: number): Bytes {
  return html.slice(start, html.indexOf(">", start));
}

export class HtmlLinkFinder {
  /** By their opening. */
  private readonly runs = new Map<Bytes, Run>();
  private latest: Run | undefined;
  private keptBytes = 0;

  /** Gives what `findHtmlLinks` does, except that the offsets are not to be relied on. */
  find(html: Bytes): Link[] {
    const links: Link[] = [];
    const cursor = new HtmlCursor(html);
    const fresh: Stretch[] = [];
    for (NOTABLE.lastIndex = 0; NOTABLE.test(html); NOTABLE.lastIndex = cursor.end) {
      cursor.end = NOTABLE.lastIndex - 1;
      const run = this.runAt(html, cursor.end);
      if (run) {
        for (const link of run.links) links.push(link);
        cursor.end += run.text.length;
      } else if (!readToken(cursor, links, fresh)) break;
    }
    if (fresh.length > 0) this.remember(html, links, fresh);
    return links;
  }

  private runAt(html: Bytes, start: number): Run | undefined {
    const { latest } = this;
    let run = latest?.next;
    if (!run || !html.startsWith(run.text, start)) {
      run = this.runs.get(openingAt(html, start));
      if (!run || !html.startsWith(run.text, start)) return undefined;
      if (latest) latest.next = run;
    }
    this.latest = run;
    return run;
  }

  private remember(html: Bytes, links: Link[], stretches: Stretch[]): void {
    if (this.keptBytes > MOST_KEPT_BYTES) {
      this.runs.clear();
      this.latest = undefined;
      this.keptBytes = 0;
    }
    this.keptBytes += html.length;
    for (const { start, end, firstLink, endLink } of stretches)
      this.runs.set(openingAt(html, start), { text: html.slice(start, end), links: links.slice(firstLink, endLink) });
  }
}

/** Where a run is in its page, and in that page's links. */
interface Stretch {
  start: number;
  end: number;
  firstLink: number;
  endLink: number;
}

/** Takes the next token, with the raw text that it opens. Gives whether there was one. */
function readToken(cursor: HtmlCursor, links: Link[], stretches: Stretch[]): boolean {
  const firstLink = links.length;
  const type = cursor.next();
  if (!type) return false;
  addLinksOfToken(links, cursor, type);
  if (cursor.rawText) return readToken(cursor, links, stretches);
  if (type !== "start" || links.length === firstLink) return true;
  const { start, end } = cursor;
  const last = stretches.at(-1);
  if (last && start - last.end <= WIDEST_GAP) {
    last.end = end;
    last.endLink = links.length;
  } else stretches.push({ start, end, firstLink, endLink: links.length });
  return true;
}
