// Apache's core module.
import type { Position } from "../../base/problem.ts";
import { directivesOf, oneOf, switchesOf, wholeNumber } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { cgiSlot } from "../../engine/cgi-variables.ts";
import { quietScopeOf, templateIn } from "../../engine/expressions.ts";
import { always, type Module, type Outcome } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { splitFilters } from "../../engine/run.ts";
import { charsetSlot } from "../../engine/text.ts";
import type { Template } from "../../syntax/expr/index.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { defaultHandler, fileDirectives } from "./default-handler.ts";
import { errorDocumentDirective } from "./error-document.ts";
import { limitDirectives } from "./limits.ts";
import { optionDirectives } from "./options.ts";
import { readingDirectives } from "./reading.ts";
import { sectionDirectives } from "./sections.ts";

interface CoreSettings {
  forcedType?: Bytes;
  defaultType?: Bytes;
  handler?: { name: Template; at: Position };
  outputFilters?: Bytes[];
  inputFilters?: Bytes[];
  bodyLimit?: number;
}

const slot = defineSlot<CoreSettings>(() => ({}));
const directive = directivesOf(slot, "FileInfo");

function applyOverrides(req: ServerRequest): void {
  const { forcedType = "none", defaultType = "none", handler } = req.settings.get(slot);
  if (forcedType !== "none") req.contentType = forcedType;
  if (defaultType !== "none") req.contentType ??= defaultType;
  const name = handler?.name(quietScopeOf(req));
  if (name && lower(name) !== "none") {
    req.handlers = [name];
    req.handlersAt = handler?.at;
  }
}

function checkBodySize(req: ServerRequest): Outcome {
  const limit = bodyLimitOf(req);
  if (limit === 0 || req.requestBody === undefined) return undefined;
  return req.requestBody.length + (req.visit.question.droppedBytes ?? 0) > limit ? 413 : undefined;
}

/** Gives the value of LimitRequestBody, where 0 means no limit. */
export function bodyLimitOf(req: ServerRequest): number {
  return req.settings.get(slot).bodyLimit ?? 0;
}

function addFilters(req: ServerRequest): void {
  const { outputFilters = [], inputFilters = [] } = req.settings.get(slot);
  req.filters.push(...outputFilters);
  req.inputFilters.push(...inputFilters);
}

export const core: Module = {
  names: ["core", "http_core", "http", "so", "version", "unixd", "mpm_event", "event"],
  directives: [
    ...sectionDirectives,
    ...readingDirectives,
    ...optionDirectives,
    ...fileDirectives,
    ...limitDirectives,
    errorDocumentDirective,
    directive("ForceType type|None", "Gives every file this media type.", (own, [type]) => {
      own.forcedType = lower(type);
    }),
    directive(
      "DefaultType type|None",
      "The media type of files that have none, as before Apache 2.4.",
      (own, [type]) => {
        own.defaultType = lower(type);
      },
    ),
    directive(
      "SetHandler handler|None",
      "Gives every file this handler in place of its conveyor.",
      (own, [name], use) => {
        own.handler = { name: templateIn(use, name), at: use.at };
        if (!/^none$|[%$]/i.test(name)) use.declare({ kind: "handler", name, extensions: [], folder: use.folder });
      },
    ),
    directive("SetOutputFilter filter[;filter]", "Filters all output.", (own, [names]) => {
      own.outputFilters = splitFilters(names);
    }),
    directive("SetInputFilter filter[;filter]", "Filters all request bodies.", (own, [names]) => {
      own.inputFilters = splitFilters(names);
    }),
    directivesOf(slot, "anywhere")("LimitRequestBody bytes", "Refuses larger request bodies.", (own, [size]) => {
      own.bodyLimit = wholeNumber(size);
    }),
    directivesOf(charsetSlot, "FileInfo")(
      "AddDefaultCharset On|Off|charset",
      "The charset of HTML and plain text that has none.",
      (own, [name]) => {
        own.added = lower(name) === "off" ? "" : lower(name) === "on" ? "iso-8859-1" : name;
      },
    ),
    directivesOf(cgiSlot, "server")("ServerAdmin address", "The value of SERVER_ADMIN.", (own, [address]) => {
      own.admin = address;
    }),
    switchesOf<"passAuth">(cgiSlot, "AuthConfig")("CGIPassAuth", "passAuth", "Gives scripts the Authorization header."),
    directivesOf(cgiSlot, "FileInfo")(
      "CGIVar REQUEST_URI original-uri|current-uri",
      "Which URL scripts see as REQUEST_URI.",
      (own, [name, rule]) => {
        oneOf(name, ["request_uri"]);
        own.currentUri = oneOf(rule, ["original-uri", "current-uri"]) === "current-uri";
      },
    ),
    switchesOf<"qualifyRedirect">(cgiSlot, "FileInfo")(
      "QualifyRedirectURL",
      "qualifyRedirect",
      "Makes REDIRECT_URL a full URL.",
    ),
  ],
  when: slot,
  ignoresNames: always,
  hooks: { inspect: checkBodySize, fixup: applyOverrides, addFilters },
  handlers: { "default-handler": defaultHandler },
};
