// mod_mime, which gives a file its type, language, charset and handlers by its extensions.
import { nameOf } from "../../base/paths.ts";
import { type Directive, directivesOf, isOn, type Use } from "../../config/directive.ts";
import { always, type Module } from "../../engine/module.ts";
import { NOT_A_FILE } from "../../engine/phases.ts";
import { FOLDER_TYPE, type HandlerLine, type ServerRequest } from "../../engine/request.ts";
import { splitFilters } from "../../engine/run.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { describe, extensionsOf, meaningOf } from "./describe.ts";
import { APACHE_HANDLERS, combined, type Meaning, type MimeSettings, mimeSlot } from "./settings.ts";
import { parseTypes } from "./types-file.ts";

const directive = directivesOf(mimeSlot, "FileInfo");

function keyOf(extension: Bytes): Bytes {
  return lower(extension.replace(/^\./, ""));
}

function assign({ meanings }: MimeSettings, extensions: Bytes[], meaning: Meaning, { at }: Use): void {
  const positions = Object.fromEntries(Object.keys(meaning).map((aspect) => [aspect, at]));
  for (const key of extensions.map(keyOf)) meanings.set(key, combined(meanings.get(key), { ...meaning, positions }));
}

function adding(usage: string, summary: string, meaning: (value: Bytes) => Meaning): Directive {
  return directive(`${usage} extension...`, summary, (own, [value, ...rest], use) =>
    assign(own, rest, meaning(lower(value)), use),
  );
}

function removing(name: string, aspect: keyof Meaning, what: string): Directive {
  return directive(`${name} extension...`, `Takes ${what} away from extensions.`, (own, extensions) => {
    own.removals.push(...extensions.map((extension) => ({ extension: keyOf(extension), aspect })));
    if (aspect === "handlers") for (const key of extensions.map(keyOf)) delete own.meanings.get(key)?.handlers;
  });
}

function addHandler(own: MimeSettings, [name, ...extensions]: [Bytes, ...Bytes[]], use: Use): void {
  const handler = APACHE_HANDLERS.test(lower(name)) ? lower(name) : name;
  use.declare({ kind: "handler", name: handler, extensions: extensions.map(keyOf), folder: use.folder });
  for (const key of new Set(extensions.map(keyOf))) {
    const before = own.meanings.get(key)?.handlers;
    const at = { ...use.at, handler, before: before?.at };
    assign(own, [key], { handlers: { names: [...(before?.names ?? []), handler], at } }, use);
    // A conveyor that is added after RemoveHandler stays. Only for Apache's own handlers does a removal always win.
    if (APACHE_HANDLERS.test(handler)) continue;
    own.removals = own.removals.filter(({ extension, aspect }) => extension !== key || aspect !== "handlers");
  }
}

function applyExtensions(req: ServerRequest): undefined {
  if (req.isFolder) req.contentType = FOLDER_TYPE;
  if (req.isFolder || req.filename.startsWith(NOT_A_FILE)) return;
  const { defaultLanguage, usePathInfo } = req.settings.get(mimeSlot);
  const found = describe(req.settings, nameOf(usePathInfo ? req.filename + req.pathInfo : req.filename));
  const type = found.type ?? req.contentType;
  req.contentType = type?.includes(";") || (type && found.charset) ? withParameters(type, found.charset) : type;
  if (found.encodings.length > 0) req.contentEncoding = [...new Set(found.encodings)].join(", ");
  req.languages = found.languages.length === 0 && defaultLanguage ? [defaultLanguage] : found.languages;
  if (found.handlers) {
    req.handlers = found.handlers.names;
    req.handlersAt = found.handlers.at;
  }
  req.filters.push(...found.outputFilters);
  req.inputFilters.push(...found.inputFilters);
  if (req.trace && req.exists) traceExtensions(req);
}

function traceExtensions(req: ServerRequest): void {
  for (const extension of extensionsOf(nameOf(req.filename)).split(".")) {
    const { positions, handlers, ...rest } = meaningOf(req.settings, extension);
    for (const [aspect, value] of Object.entries(rest)) {
      const what = aspect.replace(/[A-Z]/, (letter) => ` ${letter.toLowerCase()}`);
      req.trace?.(
        "type",
        `.${extension} gives the ${what} ${[value].flat().join(", ")}`,
        positions?.[aspect as keyof Meaning],
      );
    }
    traceHandlers(req, extension, handlers?.at);
  }
}

function traceHandlers(req: ServerRequest, extension: Bytes, line: HandlerLine | undefined): void {
  if (!line) return;
  traceHandlers(req, extension, line.before);
  req.trace?.("type", `.${extension} gives the handler ${line.handler}`, line);
}

function withParameters(type: Bytes, charset: Bytes | undefined): Bytes {
  const parts = type.split(";").flatMap((part) => part.trim() || []);
  if (!charset) return parts.join("; ");
  const own = parts.findIndex((part) => part.startsWith("charset="));
  return (own === -1 ? [...parts, `charset=${charset}`] : parts.with(own, `charset=${charset}`)).join("; ");
}

export const mime: Module = {
  names: ["mime"],
  directives: [
    adding("AddType type", "Gives extensions a media type.", (type) => ({ type })),
    adding("AddCharset charset", "Gives extensions a charset.", (charset) => ({ charset })),
    adding("AddLanguage language", "Gives extensions a language.", (language) => ({ language })),
    adding("AddEncoding encoding", "Gives extensions a content encoding.", (encoding) => ({ encoding })),
    directive(
      "AddOutputFilter filter[;filter] extension...",
      "Filters the output of extensions.",
      (own, [names, ...rest], use) => assign(own, rest, { outputFilters: splitFilters(names) }, use),
    ),
    directive(
      "AddInputFilter filter[;filter] extension...",
      "Filters request bodies for extensions.",
      (own, [names, ...rest], use) => assign(own, rest, { inputFilters: splitFilters(names) }, use),
    ),
    directive("AddHandler handler extension...", "Adds a step to the conveyor of extensions.", addHandler),
    directive("RemoveType extension...", "Takes the media type away from extensions.", (own, extensions, use) =>
      assign(own, extensions, { type: "" }, use),
    ),
    removing("RemoveCharset", "charset", "the charset"),
    removing("RemoveLanguage", "language", "the language"),
    removing("RemoveEncoding", "encoding", "the content encoding"),
    removing("RemoveHandler", "handlers", "the whole conveyor"),
    removing("RemoveOutputFilter", "outputFilters", "the output filters"),
    removing("RemoveInputFilter", "inputFilters", "the input filters"),
    directive("DefaultLanguage language", "The language of files whose extensions name none.", (own, [language]) => {
      own.defaultLanguage = language;
    }),
    directive(
      "ModMimeUsePathInfo On|Off",
      "Takes extensions from the path info too.",
      (own, [flag]) => {
        own.usePathInfo = isOn(flag);
      },
      { placement: "config" },
    ),
    directive(
      "TypesConfig file",
      "Replaces the built-in table of media types.",
      (own, [file], use) => {
        const path = use.path(file);
        use.declare({ kind: "private", path, reason: "configuration" });
        if (use.reads.stat(path).kind !== "missing") own.types = parseTypes(use.reads.read(path));
        else use.say("warning", `there is no ${file}, so the built-in media types are used`);
      },
      { placement: "server" },
    ),
  ],
  ignoresNames: always,
  hooks: { type: applyExtensions },
};
