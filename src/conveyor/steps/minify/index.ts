import type { ServerRequest } from "../../../engine/request.ts";
import { charsetOfPage } from "../../../engine/text.ts";
import { HASH_SOURCE, verbatimSlot } from "../../../engine/verbatim.ts";
import { type Bytes, fromText, lower } from "../../../syntax/text/bytes.ts";
import { decodeText } from "../../../syntax/text/charset.ts";
import { lineOf } from "../../failure.ts";
import type { Step } from "../../step.ts";
import { linkedReader } from "./linked.ts";
import { Unreadable } from "./unreadable.ts";

type Language = "page" | "style sheet" | "script";

function languageOf(mediaType: string): Language | undefined {
  if (mediaType === "text/html") return "page";
  if (mediaType === "text/css") return "style sheet";
  return /(?:java|ecma)script$/.test(mediaType) ? "script" : undefined;
}

function hasLaterStep({ handlers }: ServerRequest): boolean {
  return handlers.slice(0, -1).some((name) => lower(name) === "minify");
}

/** PHP, Liquid and their like, or front matter. */
const TEMPLATE_SYNTAX = /<[?%]|\{[{%]|^(?:---|\+\+\+)/;

/** Until includes and templates are filled in, nobody can tell what is markup, code or text. */
function isUnfinished(req: ServerRequest, text: string): boolean {
  const { includeTag = "<!--#" } = req.settings.get(verbatimSlot);
  return text.includes(includeTag) || (hasLaterStep(req) && TEMPLATE_SYNTAX.test(text));
}

/** ISO-2022 spells characters with ASCII's bytes, as does a Shift JIS or Big5 file that was taken for Latin-1. */
function mayHidePunctuation(content: Bytes, charset: string): boolean {
  return content.includes("\x1b$") || (charset === "iso-8859-1" && /[\x81-\xfe][\\`{}]/.test(content));
}

async function minify(req: ServerRequest, language: Language, text: string): Promise<string> {
  const warn = (what: string, { message, offset }: Unreadable): void => {
    // A line is the file's own only if no step came before.
    const line = req.body === req.file ? text.slice(0, offset).split("\n").length : undefined;
    const problem = `minify cannot parse this ${what}, so it is left as it is: ${fromText(message)}`;
    req.say("warning", problem, lineOf(req.visit, req.filename, line));
  };
  // The parsers are loaded only for a site that needs them.
  if (language === "page") {
    const policy = req.responseHeader("Content-Security-Policy") ?? "";
    return (await import("./html.ts")).minifyHtml(text, {
      isPart: req.main !== undefined || hasLaterStep(req),
      hashesInlineCode: req.settings.get(verbatimSlot).hashesInlineCode || HASH_SOURCE.test(policy),
      read: linkedReader(req),
      warn,
    });
  }
  // Included in a page, code may be a part of a larger script, or be shown as an example.
  if (req.purpose === "include") return text;
  try {
    if (language === "script") return (await import("./javascript.ts")).minifyJavaScript(text);
    return (await import("./css.ts")).minifyCss(text);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    warn(language, error);
    return text;
  }
}

async function run(req: ServerRequest): Promise<"done"> {
  const language = languageOf(req.mediaType);
  req.body ??= req.file;
  if (!language || req.contentEncoding) return "done";
  const content = await req.readContent();
  const charset = charsetOfPage(req, content);
  const { text, encode } = decodeText(content, charset);
  if (isUnfinished(req, text) || mayHidePunctuation(content, charset)) return "done";
  req.body = encode(await minify(req, language, text));
  return "done";
}

export const minifyStep: Step = { name: "minify", origin: "built in", run };
