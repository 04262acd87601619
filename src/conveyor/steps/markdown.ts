import { charsetOf, type Exchange } from "../../engine/exchange.ts";
import { decodeSource, finalContentType } from "../../engine/text.ts";
import { encodeText } from "../../syntax/charset.ts";
import type { Step } from "../step.ts";
import { splitFrontMatter } from "./front-matter.ts";

const HEADING = /<h([1-6])>(.*?)<\/h\1>/gs;
const PLAIN_WORDS = /^[a-z\d ]*$/;
const LOCAL_MARKDOWN_LINK =
  /(<a\s(?:[^<>]*\s)?href=["'](?![a-z][a-z\d+.-]*:|\/\/)[^"<>?#]*?)\.(?:md|markdown)(?=["'?#])/gi;

/** As GitHub makes them. */
function slugOf(heading: string): string {
  const text = heading.toLowerCase();
  const words = PLAIN_WORDS.test(text) ? text : text.replace(/<[^>]*>|&#?\w+;|[^\p{L}\p{M}\p{N}_ \n-]/gu, "");
  return words.replace(/[ \n]/g, "-");
}

function toHtml(markdown: string): string {
  const uses = new Map<string, number>();
  const html = Bun.markdown
    .html(markdown, { autolinks: true })
    .replace(HEADING, (_, level: string, content: string) => {
      const slug = slugOf(content) || "section";
      const earlier = uses.get(slug) ?? 0;
      uses.set(slug, earlier + 1);
      return `<h${level} id="${earlier ? `${slug}-${earlier}` : slug}">${content}</h${level}>`;
    });
  return /\.m[da]/i.test(markdown) ? html.replace(LOCAL_MARKDOWN_LINK, "$1.html") : html;
}

async function render(req: Exchange): Promise<"done"> {
  const { data, body } = splitFrontMatter(decodeSource(req, await req.readContent()), req.filename);
  req.data = { ...req.data, ...data };
  if (req.mediaType !== "text/html") req.contentType = "text/html";
  const declared = charsetOf(finalContentType(req));
  const html = toHtml(body);
  req.body = encodeText(html, declared ?? "utf-8");
  if (!declared && req.body !== html) req.contentType = "text/html; charset=utf-8";
  return "done";
}

export const markdownStep: Step = { name: "markdown", origin: "built in", extension: ".html", run: render };
