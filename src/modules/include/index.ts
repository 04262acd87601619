import { LimitError } from "../../base/limits.ts";
import { CodeForbidden } from "../../engine/code.ts";
import type { Filter, Handled, Module } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import { parseSsi, type SsiElement, type SsiPart } from "../../syntax/html/ssi.ts";
import { type Bytes, upper } from "../../syntax/text/bytes.ts";
import { closest } from "../../syntax/text/closest.ts";
import { conditionals, LegacyExpressionError } from "./conditions.ts";
import { type Action, DEFAULT_TIME_FORMAT, Document } from "./document.ts";
import { exec, flastmod, fsize, include, ReportedError } from "./files.ts";
import { ssiDirectives, ssiSlot } from "./settings.ts";
import { config, echo, printenv, set } from "./values.ts";
import { PageVariables, unescapedQuery } from "./variables.ts";

const CONDITIONALS = new Map(Object.entries(conditionals));
const ACTIONS = new Map<string, Action>([
  ...Object.entries({ include, echo, set, config, exec, fsize, flastmod, printenv, comment: (): void => undefined }),
  ...CONDITIONALS,
]);

function carryOut(document: Document, element: SsiElement): void | Promise<void> {
  if (!document.isPrinting && (element.fault || !CONDITIONALS.has(element.name))) return;
  if (element.fault) throw new InputError(element.fault);
  const action = ACTIONS.get(element.name);
  if (action) return action(document, element);
  const suggestion = closest(element.name, ACTIONS.keys());
  throw new InputError(`there is no element #${element.name}`, suggestion && `did you mean #${suggestion}?`);
}

function reportFailure(document: Document, element: SsiElement, error: unknown): void {
  const { req } = document;
  if (!(error instanceof InputError) || error instanceof CodeForbidden) throw error;
  req.at = document.positionOf(element);
  if (error instanceof LimitError) throw error;
  // The same cause in a thousand pages is one thing to fix.
  const once = error instanceof LegacyExpressionError;
  if (!(error instanceof ReportedError))
    req.report({ severity: "error", message: error.message, hint: error.hint, at: req.at, once });
  document.print(document.errorMessage);
}

function parserOf(site: Site): (source: Bytes) => { source: Bytes; parts: SsiPart[] } {
  const { startTag, endTag } = site.config.settings.get(ssiSlot);
  return (source) => ({ source, parts: parseSsi(source, startTag, endTag) });
}

function joinPage(req: ServerRequest): void {
  if (req.calledFrom && req.main && !req.previous) {
    req.env = req.main.env;
    if (req.query === undefined) return;
    req.env.set("QUERY_STRING", req.query);
    req.env.set("QUERY_STRING_UNESCAPED", unescapedQuery(req.query));
    return;
  }
  req.lazyVariables = new PageVariables(req, req.settings.get(ssiSlot).timeFormat ?? DEFAULT_TIME_FORMAT);
  // The server's own variables outrank those of SetEnv and the like, though not those of #set.
  for (const [name] of req.env.pairs) {
    const own = req.lazyVariables.get(name);
    if (own !== undefined) req.env.set(name, own);
  }
}

function dropValidators(req: ServerRequest): void {
  const { keepsEtag, keepsLastModified, xBitHack } = req.settings.get(ssiSlot);
  const isMarkedStable = xBitHack === "full" && ((req.file?.mode ?? 0) & 0o010) !== 0;
  if (!isMarkedStable) req.notes.set("always-send", "1");
  if (!keepsEtag) req.headers.delete("ETag");
  if (!keepsLastModified && !isMarkedStable) req.headers.delete("Last-Modified");
}

async function expandIncludes(req: ServerRequest): Promise<void> {
  if (!hasOption(req.settings, Option.Includes)) {
    req.notes.set("includes-off", "1");
    req.headers.delete("ETag");
    return;
  }
  const parse = req.site.keep(parserOf);
  const content = req.readFragment(parse) ?? req.readContent();
  const { source, parts } =
    typeof content === "string" ? parse(content) : content instanceof Promise ? parse(await content) : content;
  joinPage(req);
  if (!req.main) dropValidators(req);
  const document = new Document(req, source);
  for (const part of parts) {
    if (typeof part === "string") {
      if (document.isPrinting) document.print(part);
      continue;
    }
    try {
      const pending = carryOut(document, part);
      if (pending) await pending;
    } catch (error) {
      reportFailure(document, part, error);
    }
  }
  req.body = document.output;
  req.isParsed = true;
}

const filter: Filter = { name: "INCLUDES", stage: "content", apply: expandIncludes };

/** Spares working out what the filter is going to drop. */
function forgoValidators(req: ServerRequest): void {
  if (req.main || req.settings.has(ssiSlot) || !hasOption(req.settings, Option.Includes)) return;
  req.hasValidators &&= !req.filters.includes(filter.name) && !req.filters.includes(filter);
}

const PARSED_TYPES = /^text\/x-server-parsed-html3?$/;

function markParsed(req: ServerRequest): void {
  if (req.handlers.length === 0 && req.contentType === "text/html" && !req.settings.has(ssiSlot)) return;
  const isOldType = PARSED_TYPES.test(req.mediaType);
  const isNamed = req.handlers.length === 1 && req.handler === "server-parsed";
  if (isOldType || (req.handlers.includes("server-parsed") && !req.contentType)) req.contentType = "text/html";
  if (isNamed) req.handlers = ["default-handler"];
  if (isNamed || isOldType || isMarkedByMode(req)) req.filters.push(filter);
}

function isMarkedByMode({ settings, file, contentType }: ServerRequest): boolean {
  if ((settings.get(ssiSlot).xBitHack ?? "off") === "off") return false;
  return ((file?.mode ?? 0) & 0o100) !== 0 && contentType?.startsWith("text/html") === true;
}

/** `server-parsed` as one step among others. */
async function parseStep(req: ServerRequest): Promise<Handled> {
  if (!req.isConveyor) return undefined;
  await expandIncludes(req);
  return "done";
}

export const includeModule: Module = {
  names: ["include"],
  directives: ssiDirectives,
  ignoresNames: ({ settings }) => (settings.get(ssiSlot).xBitHack ?? "off") === "off",
  hooks: { fixup: markParsed, addFilters: forgoValidators },
  handlers: { "server-parsed": parseStep },
  findFilter: (name) => (name === filter.name || upper(name) === filter.name ? filter : undefined),
};
