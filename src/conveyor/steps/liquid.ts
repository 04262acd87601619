// Liquid, set up so that values are escaped and every file is read through the page's record.

import type * as LiquidJs from "liquidjs";
import { folderOf } from "../../base/paths.ts";
import { messageOf, PlacedError } from "../../base/problem.ts";
import { Pending } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";
import { lineOf } from "../failure.ts";
import type { Compiled } from "./compile-liquid/index.ts";
import { operatorsWithDates, setUpDates } from "./date-filters.ts";
import { setUpEscaping } from "./escaping.ts";
import { findTemplate, hintForMissing } from "./find-template.ts";
import { FILTERS, VALUES } from "./liquid-additions.ts";
import { cacheListFilters } from "./list-filters.ts";
import { escapeValue, loadTemplate, type Template } from "./template.ts";

interface Engine {
  liquid: LiquidJs.Liquid;
  compile(template: Template): Compiled[];
  /** The page and the layout being rendered. Rendering is synchronous, so there is only one at a time. */
  current: { req: ServerRequest; file: Bytes; values?: Map<string, unknown> } | undefined;
}

function engineOf(site: Site): Engine {
  const library: typeof LiquidJs = require("liquidjs");
  const { compileLiquid }: typeof import("./compile-liquid/index.ts") = require("./compile-liquid/index.ts");
  const current = (): NonNullable<Engine["current"]> => engine.current as NonNullable<Engine["current"]>;
  const globals = {};
  for (const [name, compute] of Object.entries(VALUES)) {
    const get = (): unknown => {
      const page = current();
      page.values ??= new Map();
      return page.values.getOrInsertComputed(name, () => compute(page.req));
    };
    Object.defineProperty(globals, name, { get });
  }
  const liquid = new library.Liquid({
    operators: operatorsWithDates(library),
    globals,
    outputEscape: escapeValue,
    strictFilters: true,
    locale: "en-US",
    renderLimit: site.limits["script-seconds"] * 1000,
    memoryLimit: site.limits["page-bytes"],
  });
  // Partials are found and cached here, as layouts are, in place of Liquid's own reading of the disk.
  const findPartial = (name: string): Compiled[] => {
    const { req, file } = current();
    const partial = findTemplate(req, folderOf(file), fromText(name), "partial");
    if (!partial) throw new InputError(`there is no partial "${name}"`, hintForMissing(req, fromText(name), "partial"));
    return partsOf(req, loadTemplate(req, partial));
  };
  liquid._parsePartialFile = liquid._parseLayoutFile = function* (name) {
    yield;
    return findPartial(name);
  };
  setUpEscaping(liquid, library);
  setUpDates(liquid, library, () => current().req.visit.now());
  for (const [name, filter] of Object.entries(FILTERS))
    liquid.registerFilter(name, (input, ...args) => filter(current().req, input, ...args));
  cacheListFilters(liquid, library.toValueSync, Object.keys(FILTERS));
  const engine: Engine = {
    liquid,
    compile: ({ source, file }) => compileLiquid(liquid.parse(source, toText(file)), findPartial),
    current: undefined,
  };
  return engine;
}

function partsOf(req: ServerRequest, template: Template): Compiled[] {
  template.parts ??= placing(req, template.file, () => req.site.keep(engineOf).compile(template));
  return template.parts;
}

export function renderLiquid(req: ServerRequest, template: Template, values: Record<string, unknown>): string {
  const { file } = template;
  const engine = req.site.keep(engineOf);
  const parts = partsOf(req, template);
  engine.current = { req, file };
  return placing(req, file, () => engine.liquid.renderSync(parts, values));
}

/** Jekyll takes the name of a partial without quotes. */
const BARE_NAME = /\b(?:include|render|layout)\s+([\w./-]+)/;

function placing<T>(req: ServerRequest, file: Bytes, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { token, originalError } = error as Partial<LiquidJs.LiquidError>;
    if (originalError instanceof PlacedError || originalError instanceof Pending) throw originalError;
    if (!token) throw originalError ?? error;
    const [line, column] = token.getPosition();
    const isEndless = /call stack/.test(messageOf(error));
    const message = isEndless
      ? "these partials include each other for ever"
      : fromText(messageOf(error).replace(/, (?:file|line):.*/s, ""));
    const at = lineOf(req.visit, token.file ? fromText(token.file) : file, line, column);
    const bare = message.startsWith("illegal file path") && BARE_NAME.exec(fromText(token.getText()))?.[1];
    if (!bare) throw new PlacedError(message, at, originalError instanceof InputError ? originalError.hint : undefined);
    const hint = `to name a file, put it in quotes: "${bare}"`;
    throw new PlacedError(`without quotes, ${bare} is a variable, and it has no value`, at, hint);
  }
}
