// An Atom feed (RFC 4287) of the newest pages of a list.
import { folderOf } from "../../base/paths.ts";
import { absoluteUrl, fromRoot } from "../../conveyor/steps/absolute-url.ts";
import { formatDate, parseDate, type WrittenDate } from "../../conveyor/steps/dates.ts";
import { YEAR_FIRST_HINT } from "../../conveyor/steps/doubtful-dates.ts";
import { fileOfPage, type ListedPage } from "../../conveyor/steps/find-pages.ts";
import { NEWEST_FIRST } from "../../conveyor/steps/list-page.ts";
import { listPages, noteEmptyList } from "../../conveyor/steps/page-list.ts";
import { readPageText } from "../../conveyor/steps/page-text.ts";
import { inOrder } from "../../conveyor/steps/pagination.ts";
import { siteData } from "../../conveyor/steps/site-data.ts";
import { namesIn } from "../../conveyor/steps/tags.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { findHtmlLinks } from "../../syntax/html/links.ts";
import { escapeHtml, escapePath } from "../../syntax/http/escape.ts";
import { hasScheme } from "../../syntax/http/url.ts";
import { fromText, toText } from "../../syntax/text/bytes.ts";
import { element, escapeXml, XML_DECLARATION } from "./xml.ts";

interface Entry {
  page: ListedPage;
  published: WrittenDate;
  updated: WrittenDate;
}

const NEVER: WrittenDate = { time: 0, offset: 0 };

function textOf(value: unknown): string | undefined {
  return namesIn(value)[0];
}

/** An author is a name, or has one. */
function authorsIn(value: unknown): string {
  const names = [value].flat().flatMap((one) => textOf((one as { name?: unknown } | undefined)?.name ?? one) ?? []);
  return names.map((name) => `<author>${element("name", name)}</author>`).join("");
}

function link(relation: string, url: string): string {
  return `<link rel="${relation}" href="${escapeXml(url)}"/>`;
}

/** Many readers ignore xml:base, and it would not put a link that starts with "/" under the site's base. */
function withAbsoluteLinks(req: ServerRequest, text: string, pageUrl: string): string {
  const html = fromText(text);
  let result = "";
  let done = 0;
  for (const { url, start, end } of findHtmlLinks(html)) {
    if (hasScheme(url) || start < done) continue;
    const absolute = absoluteUrl(req, fromRoot(toText(url), pageUrl));
    result += html.slice(done, start) + fromText(escapeHtml(absolute).replaceAll("'", "%27"));
    done = end;
  }
  return toText(result + html.slice(done));
}

async function formatEntry(req: ServerRequest, { page, published, updated }: Entry): Promise<string> {
  const path = String(page.url);
  const url = absoluteUrl(req, path);
  const content = withAbsoluteLinks(req, (await readPageText(req, page)).content, path);
  return [
    `<entry xml:base="${escapeXml(url)}">`,
    element("title", textOf(page.title) ?? path),
    element("id", url),
    link("alternate", url),
    element("published", formatDate(published)),
    element("updated", formatDate(updated)),
    authorsIn(page.author),
    ...namesIn(page.tags).map((name) => `<category term="${escapeXml(name)}"/>`),
    element("summary", textOf(page.description)),
    `<content type="html">${escapeXml(content)}</content>`,
    "</entry>",
  ].join("");
}

function entriesOf(req: ServerRequest, pattern: string): Entry[] {
  const pages = inOrder(listPages(req, pattern), NEWEST_FIRST);
  if (pages.length === 0) noteEmptyList(req, pattern, req.at);
  return pages.flatMap((page) => {
    const published = parseDate(page.date);
    if (published) return { page, published, updated: parseDate(page.updated) ?? published };
    if (!page.date) return [];
    const message = `"${fromText(String(page.date))}" is not a date, so the feed leaves this page out`;
    req.say("notice", message, { file: fileOfPage(page) }, YEAR_FIRST_HINT);
    return [];
  });
}

/** No time in it comes from the clock or from a file's date, so the same sources give the same feed. */
export async function atomFeed(req: ServerRequest, pattern: string, count: number): Promise<string> {
  const entries = entriesOf(req, pattern).slice(0, count);
  const self = absoluteUrl(req, escapePath(req.uri));
  const home = folderOf(self);
  const site = siteData(req.visit);
  const about = (key: string): unknown => site?.[key] ?? listPages(req, "index.*")[0]?.[key];
  const title = textOf(about("title")) ?? home;
  const updated = entries.reduce((last, { updated }) => (updated.time > last.time ? updated : last), NEVER);
  const lines = [
    XML_DECLARATION,
    '<feed xmlns="http://www.w3.org/2005/Atom">',
    element("title", title),
    element("subtitle", textOf(about("description"))),
    element("id", self),
    link("self", self),
    link("alternate", home),
    element("updated", formatDate(updated)),
    authorsIn(about("author")) || authorsIn(title),
  ].filter((line) => line !== "");
  for (const entry of entries) lines.push(await formatEntry(req, entry));
  return `${lines.join("\n")}\n</feed>\n`;
}
