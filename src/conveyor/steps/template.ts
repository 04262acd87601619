// Reads each layout or partial once, and escapes the values that go into it.
import type { Entry } from "../../base/disk.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { decodeSource } from "../../engine/text.ts";
import { escapeHtml } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Compiled } from "./compile-liquid/index.ts";
import { splitFrontMatter } from "./front-matter.ts";

/** Text that is HTML already. Filters and `raw` see its value, and the page gets its HTML. */
export class Markup {
  constructor(
    private readonly value: string,
    readonly html = value,
  ) {}

  get length(): number {
    return this.value.length;
  }

  get size(): number {
    return this.value.length;
  }

  valueOf(): string {
    return this.value;
  }

  toString(): string {
    return this.value;
  }

  toJSON(): string {
    return this.value;
  }
}

export interface Template {
  file: Bytes;
  data: Record<string, unknown>;
  source: string;
  /** The source is compiled when it is first needed. */
  parts?: Compiled[];
}

export function escapeValue(value: unknown): string {
  if (typeof value === "string") return /[<>&"']/.test(value) ? escapeHtml(value).replaceAll("'", "&#39;") : value;
  if (value instanceof Markup) return value.html;
  return Array.isArray(value) ? value.map(escapeValue).join("") : escapeValue(String(value ?? ""));
}

const templatesOf = (): WeakMap<Entry, Template> => new WeakMap();

export function loadTemplate(req: ServerRequest, file: Bytes): Template {
  const templates = req.site.keep(templatesOf);
  const entry = req.visit.stat(file);
  let template = templates.get(entry);
  if (!template) {
    template = readTemplate(req, file);
    templates.set(entry, template);
  }
  return template;
}

function readTemplate(req: ServerRequest, file: Bytes): Template {
  const { data, body, lines } = splitFrontMatter(decodeSource(req, req.visit.read(file), file), file);
  // A comment in place of the front matter keeps the line numbers of errors right.
  const source = lines ? `{% comment %}${"\n".repeat(lines)}{% endcomment %}${body}` : body;
  return { file, data, source };
}
