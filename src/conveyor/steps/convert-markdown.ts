// Markdown to HTML.
import { renderWithFootnotes } from "./footnotes.ts";
import { withCorrectedIds, withHeadingIds } from "./heading-ids.ts";

const LOCAL_MARKDOWN_LINK =
  /(<a\s(?:[^<>]*\s)?href=["'](?![a-z][a-z\d+.-]*:|\/\/)[^"<>?#]*?)\.(?:md|markdown)(?=["'?#])/gi;

function render(markdown: string, ids: boolean): string {
  // Looking for bare addresses takes a fifth of the time.
  const autolinks = markdown.includes("://") || markdown.includes("@") || /www\./i.test(markdown);
  return Bun.markdown.html(markdown, { autolinks, headings: { ids } });
}

function renderWithIds(markdown: string): string {
  // Bun's own ids cost nothing, but could not be told from those that are written as HTML.
  const hasBunIds = !markdown.includes("<h") && !markdown.includes("<H") && !markdown.includes("id=");
  const toHtml = (text: string): string => render(text, hasBunIds);
  const html = (markdown.includes("[^") && renderWithFootnotes(markdown, toHtml)) || toHtml(markdown);
  return hasBunIds ? withCorrectedIds(html, markdown) : withHeadingIds(html, markdown);
}

export function convertMarkdown(markdown: string): string {
  const html = renderWithIds(markdown);
  return /\.[mM][daDA]/.test(markdown) ? html.replace(LOCAL_MARKDOWN_LINK, "$1.html") : html;
}
