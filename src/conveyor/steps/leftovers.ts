// Syntax in a page's own text that its author expects to be acted on, and that htbake publishes as it is written.
import type { ServerRequest } from "../../engine/request.ts";
import { lineOf } from "../failure.ts";

const SCRIPT_FRONT_MATTER = /^\s*---(js|javascript|json|node|toml|yaml)[ \t]*\r?\n/;
const OPEN_FRONT_MATTER = /^\s*---[ \t]*[\r\n]+[\w-]+:(?!.*?[\r\n](?:---|\.\.\.)[ \t\xa0]*(?:[\r\n]|$))/s;
/** A Liquid tag, a Liquid value or a Hugo shortcode. */
const TEMPLATE =
  /\{%-?\s*[a-z_]+[^{}\n]*%\}|\{\{-?\s*(?:[a-z_][\w.-]*\s*(?:\|[^{}\n]*)?|["'][^{}\n]*\|[^{}\n]*|[<%][^{}\n]*)-?\}\}/i;
const HTML_SAMPLE = /<(pre|code|script|style|template|textarea)\b[\s\S]*?(?:<\/\1|$)|<!--[\s\S]*?(?:-->|$)/gi;
const FENCED = /^[ \t>]*(?:[-*+] +|\d+\. +)?(`{3,}|~{3,})[\s\S]*?(?:^[ \t>]*\1|(?![\s\S]))/gm;
const INDENTED_OR_INLINE = /^(?: {4}|\t).*|(?<!`)(`+)(?!`)(?:.|\r?\n(?!\r?\n))*?\1/gm;
/** A step of the site's own may well act on such syntax. */
const BUILT_IN = /^(?:markdown|layout|minify|highlight|server-parsed)$/i;

/** Line breaks stay, so that lines keep their numbers. */
function without(text: string, pattern: RegExp): string {
  return text.replace(pattern, (sample) => sample.replace(/[^\n]/g, ""));
}

/** `text` is the page's source. Code samples in it do not count. */
export function noteLeftovers(req: ServerRequest, text: string, syntax: "markdown" | "html"): void {
  if (OPEN_FRONT_MATTER.test(text) && req.isFile) {
    const message = "the front matter is never closed, so it is published as text";
    req.say("notice", message, lineOf(req.visit, req.filename, 1), 'end it with a line "---"');
  }
  const language = SCRIPT_FRONT_MATTER.exec(text)?.[1];
  if (!language && !(text.includes("{") && TEMPLATE.test(text))) return;
  if (!req.isFile || !req.handlers.every((name) => BUILT_IN.test(name))) return;
  if (language) {
    const message = `front matter that starts with ---${language} is not read, and is published as text`;
    const hint = 'write it as YAML between "---" lines, or as TOML between "+++" lines';
    req.say("notice", message, lineOf(req.visit, req.filename, 1), hint);
  }
  const prose = without(syntax === "html" ? text : without(without(text, FENCED), INDENTED_OR_INLINE), HTML_SAMPLE);
  const found = TEMPLATE.exec(prose);
  if (!found) return;
  const at = lineOf(req.visit, req.filename, prose.slice(0, found.index).split("\n").length);
  const hint = "only layouts are templates: move it to the page's layout, or mark it as code";
  req.say("notice", "a template tag in a page's own text is published as it is written", at, hint);
}
