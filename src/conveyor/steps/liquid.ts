// Liquid, set up so that values are escaped and every file is read through the page's record.

import type * as LiquidJs from "liquidjs";
import type { Entry } from "../../base/disk.ts";
import { folderOf } from "../../base/paths.ts";
import { messageOf, PlacedError } from "../../base/problem.ts";
import type { Exchange } from "../../engine/exchange.ts";
import type { Site } from "../../engine/site.ts";
import { decodeSource } from "../../engine/text.ts";
import { type Bytes, fromText, toText } from "../../syntax/bytes.ts";
import { escapeHtml } from "../../syntax/escape.ts";
import { lineOf } from "../failure.ts";
import { findTemplate } from "./find-template.ts";
import { splitFrontMatter } from "./front-matter.ts";
import { listPages } from "./page-list.ts";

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

/** Rendering is synchronous, so one page at a time is the current one. */
interface Engine {
  liquid: LiquidJs.Liquid;
  current: { req: Exchange; file: Bytes } | undefined;
}

const KEYWORD = /^(?:true|false|nil|null|empty|blank|size)$/;

function escapeValue(value: unknown): string {
  if (value instanceof Markup) return value.toString();
  if (Array.isArray(value)) return value.map(escapeValue).join("");
  return escapeHtml(String(value ?? "")).replaceAll("'", "&#39;");
}

function engineOf(site: Site): Engine {
  const { Liquid }: typeof LiquidJs = require("liquidjs");
  const current = (): NonNullable<Engine["current"]> => engine.current as NonNullable<Engine["current"]>;
  const liquid = new Liquid({
    outputEscape: escapeValue,
    strictFilters: true,
    timezoneOffset: 0,
    locale: "en-US",
    renderLimit: site.limits["script-seconds"] * 1000,
    memoryLimit: site.limits["page-bytes"],
  });
  // Partials are found and cached here, as layouts are, in place of Liquid's own reading of the disk.
  liquid._parsePartialFile = liquid._parseLayoutFile = function* (name) {
    const { req, file } = current();
    const partial = findTemplate(req, folderOf(file), fromText(name), "partial");
    if (!partial) throw new Error(`there is no partial "${name}"`);
    yield;
    return partsOf(req, loadTemplate(req, partial));
  };
  liquid.registerFilter("escape", (value) => new Markup(escapeValue(String(value ?? ""))));
  liquid.registerFilter("pages", (pattern) => listPages(current().req, String(pattern)));
  const dateFilter = liquid.filters.date as LiquidJs.FilterImplOptions &
    ((this: unknown, ...args: unknown[]) => unknown);
  liquid.registerFilter("date", function (this: unknown, value: unknown, ...rest: unknown[]) {
    return dateFilter.call(
      this,
      value === "now" || value === "today" ? new Date(current().req.visit.now()) : value,
      ...rest,
    );
  });
  const engine: Engine = { liquid, current: undefined };
  return engine;
}

const templatesOf = (): WeakMap<Entry, Template> => new WeakMap();

export function loadTemplate(req: Exchange, file: Bytes): Template {
  const templates = req.site.keep(templatesOf);
  const entry = req.visit.stat(file);
  let template = templates.get(entry);
  if (!template) {
    const { data, body, lines } = splitFrontMatter(decodeSource(req, req.visit.read(file)), file);
    // A comment in place of the front matter keeps the line numbers of errors right.
    const source = lines ? `{% comment %}${"\n".repeat(lines)}{% endcomment %}${body}` : body;
    const blanks = body.split(/\{\{\s*([a-z]\w*)\s*\}\}/i);
    const isPlain = blanks.every((text, index) => (index % 2 ? !KEYWORD.test(text) : !/\{[{%]/.test(text)));
    template = { file, data, source, blanks: isPlain ? blanks : undefined };
    templates.set(entry, template);
  }
  return template;
}

function partsOf(req: Exchange, template: Template): LiquidJs.Template[] {
  const { file, source } = template;
  template.parts ??= placing(req, file, () => req.site.keep(engineOf).liquid.parse(source, toText(file)));
  return template.parts;
}

export function renderTemplate(req: Exchange, template: Template, values: Record<string, unknown>): string {
  const { file, blanks } = template;
  // Liquid takes longer over such a layout than Markdown takes over the page.
  if (blanks)
    return blanks.reduce(
      (html, text, index) => html + (index % 2 ? escapeValue(Object.hasOwn(values, text) ? values[text] : "") : text),
    );
  const engine = req.site.keep(engineOf);
  const parts = partsOf(req, template);
  engine.current = { req, file };
  return placing(req, file, () => engine.liquid.renderSync(parts, values));
}

function placing<T>(req: Exchange, file: Bytes, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { token, originalError } = error as Partial<LiquidJs.LiquidError>;
    if (originalError instanceof PlacedError) throw originalError;
    if (!token) throw originalError ?? error;
    const [line, column] = token.getPosition();
    const isEndless = /call stack/.test(messageOf(error));
    const message = isEndless
      ? "these partials include each other for ever"
      : fromText(messageOf(error).replace(/, (?:file|line):.*/s, ""));
    throw new PlacedError(message, lineOf(req.visit, token.file ? fromText(token.file) : file, line, column));
  }
}
