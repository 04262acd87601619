// Marks up the code in a page with highlight.js. The colours come from the site's own style sheet.
import type { ServerRequest } from "../../engine/request.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { HtmlCursor } from "../../syntax/html/cursor.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import type { Step } from "../step.ts";

/** The library's own types would bring a browser's globals into all of htbake, so it is imported without them. */
interface Library {
  getLanguage(name: string): object | undefined;
  highlight(code: string, options: { language: string; ignoreIllegals: boolean }): { value: string };
}

interface CodeBlock {
  language: string;
  /** Where the `<code>` tag starts, and where its text starts and ends. */
  tagStart: number;
  start: number;
  end: number;
}

const LANGUAGE_CLASS = /(?:^|\s)lang(?:uage)?-([\w+#.-]+)/;
const SYNTAX_CHARACTERS: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };
/** While the library works, this stands for a character reference that is none of those. */
const STAND_IN = "\ufdd0";

/** Each `<pre><code class="language-x">` that holds only text. */
function* codeBlocksOf(html: string): Generator<CodeBlock> {
  const cursor = new HtmlCursor(html);
  let afterPre = false;
  for (let type = cursor.next(); type; type = cursor.next()) {
    const name = type === "start" ? html.slice(cursor.nameStart, cursor.nameEnd).toLowerCase() : "";
    const language = afterPre && name === "code" && LANGUAGE_CLASS.exec(cursor.attribute("class"))?.[1];
    afterPre = name === "pre";
    if (!language) continue;
    const { start: tagStart, end: start } = cursor;
    if (cursor.next() === "end" && html.slice(cursor.nameStart, cursor.nameEnd).toLowerCase() === "code")
      yield { language, tagStart, start, end: cursor.start };
  }
}

/** Most code is in one of the common languages, which load in a fraction of the time that all of them take. */
async function libraryFor(language: string): Promise<Library | undefined> {
  const common: Library = (await import("highlight.js/lib/common" as string)).default;
  if (common.getLanguage(language)) return common;
  const all: Library = (await import("highlight.js" as string)).default;
  return all.getLanguage(language) && all;
}

function highlightCode(library: Library, language: string, html: string): string {
  const kept: string[] = [];
  const code = html.replace(/&(?:#(\d+|x[\da-f]+);?|(\w+);?)|\ufdd0/gi, (written, digits?: string, name = "") => {
    const number = Number(`0${digits}`);
    if (number >= 0x20 && number < 0x7f) return String.fromCharCode(number);
    if (written.endsWith(";") && Object.hasOwn(SYNTAX_CHARACTERS, name)) return SYNTAX_CHARACTERS[name] as string;
    // A bare ampersand before a word may be a reference to a browser, so it goes back just as it was written.
    kept.push(written);
    return STAND_IN;
  });
  let next = 0;
  const { value } = library.highlight(code, { language, ignoreIllegals: true });
  return value.replaceAll(STAND_IN, () => kept[next++] as string);
}

async function highlightBlocks(html: string): Promise<string> {
  let result = "";
  let done = 0;
  for (const { language, tagStart, start, end } of codeBlocksOf(html)) {
    const library = await libraryFor(language);
    if (!library) continue;
    // The library's themes look for this class.
    const tag = html
      .slice(tagStart, start)
      .replace(/(\sclass\s*=\s*)(?:"([^"]*)"|'([^']*)'|([^\s>]+))/i, withThemeClass);
    result += html.slice(done, tagStart) + tag + highlightCode(library, language, html.slice(start, end));
    done = end;
  }
  return result + html.slice(done);
}

function withThemeClass(written: string, start: string, double?: string, single?: string, bare?: string): string {
  const classes = double ?? single ?? bare ?? "";
  return /(?:^|\s)hljs(?:\s|$)|"/.test(classes) ? written : `${start}"${classes} hljs"`;
}

async function run(req: ServerRequest): Promise<"done"> {
  req.body ??= req.file;
  if (!isHtmlType(req.mediaType)) return "done";
  const content = await req.readContent();
  if (!/<pre/i.test(content)) return "done";
  const { text, encode } = decodeText(content, charsetOfPage(req, content));
  req.body = encode(await highlightBlocks(text));
  return "done";
}

export const highlightStep: Step = { name: "highlight", origin: "built in", run };
