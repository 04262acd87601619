// Markdown to HTML. It needs no request, so another thread can do it beforehand.
import type { Bytes } from "../../syntax/text/bytes.ts";
import { splitFrontMatter } from "./front-matter.ts";

interface Converted {
  /** The front matter. */
  data: Record<string, unknown>;
  html: string;
}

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

export function convertMarkdown(text: string, file: Bytes): Converted {
  const { data, body } = splitFrontMatter(text, file);
  return { data, html: toHtml(body) };
}
