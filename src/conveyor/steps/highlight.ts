// Marks up the code in a page with highlight.js. The colours come from the site's own style sheet.
import { Pending } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { HtmlCursor } from "../../syntax/html/cursor.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { type Step, transforming } from "../step.ts";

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

/** Gives a library, and throws Pending until that has loaded. */
function onDemand(load: () => Promise<{ default: Library }>): () => Library {
  let library: Library | undefined;
  const keep = (module: { default: Library }): void => {
    library = module.default;
  };
  return () => {
    if (!library) throw new Pending(load().then(keep));
    return library;
  };
}

const commonLanguages = onDemand(() => import("highlight.js/lib/common" as string));
const allLanguages = onDemand(() => import("highlight.js" as string));

/** Most code is in one of the common languages, which load in a fraction of the time that all of them take. */
function libraryFor(language: string): Library | undefined {
  const library = commonLanguages().getLanguage(language) ? commonLanguages() : allLanguages();
  return library.getLanguage(language) && library;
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

function highlightBlocks(html: string): string {
  let result = "";
  let done = 0;
  for (const { language, tagStart, start, end } of codeBlocksOf(html)) {
    const library = libraryFor(language);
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

function highlight(req: ServerRequest, content: Bytes): Bytes {
  if (!isHtmlType(req.mediaType) || !/<pre/i.test(content)) return content;
  const { text, encode } = decodeText(content, charsetOfPage(req, content));
  return encode(highlightBlocks(text));
}

const { run, transform } = transforming(highlight);

/** A file that is not HTML passes through unread. */
function passOn(req: ServerRequest): "done" {
  req.body ??= req.file;
  return "done";
}

export const highlightStep: Step = {
  name: "highlight",
  origin: "built in",
  transform,
  run: (req) => (isHtmlType(req.mediaType) ? run(req) : passOn(req)),
};
