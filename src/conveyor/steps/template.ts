// A layout or a partial, read once, and how a value goes into it.
import type * as LiquidJs from "liquidjs";
import type { Entry } from "../../base/disk.ts";
import type { Exchange } from "../../engine/exchange.ts";
import { decodeSource } from "../../engine/text.ts";
import { escapeHtml } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { splitFrontMatter } from "./front-matter.ts";

/** Text that is HTML already. */
export class Markup extends String {}

export interface Template {
  file: Bytes;
  data: Record<string, unknown>;
  source: string;
  /** Parsed when first needed. */
  parts?: LiquidJs.Template[];
  /** Text and names in turn, where it holds nothing but `{{ name }}`. */
  blanks: string[] | undefined;
}

/** These mean more to Liquid than a value of the page. */
const KEYWORD = /^(?:true|false|nil|null|empty|blank|size|page)$/;

export function escapeValue(value: unknown): string {
  if (typeof value === "string") return /[<>&"']/.test(value) ? escapeHtml(value).replaceAll("'", "&#39;") : value;
  if (value instanceof Markup) return value.toString();
  return Array.isArray(value) ? value.map(escapeValue).join("") : escapeValue(String(value ?? ""));
}

const templatesOf = (): WeakMap<Entry, Template> => new WeakMap();

export function loadTemplate(req: Exchange, file: Bytes): Template {
  const templates = req.site.keep(templatesOf);
  const entry = req.visit.stat(file);
  let template = templates.get(entry);
  if (!template) {
    template = readTemplate(req, file);
    templates.set(entry, template);
  }
  return template;
}

function readTemplate(req: Exchange, file: Bytes): Template {
  const { data, body, lines } = splitFrontMatter(decodeSource(req, req.visit.read(file)), file);
  // A comment in place of the front matter keeps the line numbers of errors right.
  const source = lines ? `{% comment %}${"\n".repeat(lines)}{% endcomment %}${body}` : body;
  const blanks = body.split(/\{\{\s*([a-z]\w*)\s*\}\}/i);
  const isPlain = blanks.every((text, index) => (index % 2 ? !KEYWORD.test(text) : !/\{[{%]/.test(text)));
  return { file, data, source, blanks: isPlain ? blanks : undefined };
}
