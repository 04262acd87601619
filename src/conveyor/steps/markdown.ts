import { charsetOf, type Exchange } from "../../engine/exchange.ts";
import { decodeSource, finalContentType } from "../../engine/text.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { encodeText } from "../../syntax/charset.ts";
import type { Step } from "../step.ts";
import { splitFrontMatter } from "./front-matter.ts";

const HEADING = /<h([1-6])>(.*?)<\/h\1>/gs;
/** A heading that is more than plain English words. Bun's id for it is not GitHub's. */
const RICH_HEADING = /<h[1-6] id="[^"]*">(?![a-zA-Z\d]+(?: [a-zA-Z\d]+)*<\/h)/;
const LOCAL_MARKDOWN_LINK =
  /(<a\s(?:[^<>]*\s)?href=["'](?![a-z][a-z\d+.-]*:|\/\/)[^"<>?#]*?)\.(?:md|markdown)(?=["'?#])/gi;

/** As GitHub makes them. */
function slugOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/<[^>]*>|&#?\w+;|[^\p{L}\p{M}\p{N}_ \n-]/gu, "")
    .replace(/[ \n]/g, "-");
}

function withHeadingIds(html: string): string {
  const uses = new Map<string, number>();
  return html.replace(HEADING, (_, level: string, content: string) => {
    const slug = slugOf(content) || "section";
    const earlier = uses.get(slug) ?? 0;
    uses.set(slug, earlier + 1);
    return `<h${level} id="${earlier ? `${slug}-${earlier}` : slug}">${content}</h${level}>`;
  });
}

function toHtml(markdown: string): string {
  // Bun's own ids cost nothing, but could not be told from those of headings that are written as HTML.
  const ids = !markdown.includes("<h") && !markdown.includes("<H");
  let html = Bun.markdown.html(markdown, { autolinks: true, headings: { ids } });
  if (!ids) html = withHeadingIds(html);
  else if (RICH_HEADING.test(html)) html = withHeadingIds(html.replace(/(<h[1-6]) id="[^"]*"/g, "$1"));
  return /\.[mM][daDA]/.test(markdown) ? html.replace(LOCAL_MARKDOWN_LINK, "$1.html") : html;
}

function render(req: Exchange, content: Bytes): "done" {
  const { data, body } = splitFrontMatter(decodeSource(req, content), req.filename);
  req.data = req.data ? { ...req.data, ...data } : data;
  if (req.mediaType !== "text/html") req.contentType = "text/html";
  const declared = charsetOf(finalContentType(req));
  const html = toHtml(body);
  req.body = encodeText(html, declared ?? "utf-8");
  if (!declared && req.body !== html) req.contentType = "text/html; charset=utf-8";
  return "done";
}

export const markdownStep: Step = {
  name: "markdown",
  origin: "built in",
  isPlain: true,
  extension: ".html",
  run: (req) => req.withContent(render),
};
