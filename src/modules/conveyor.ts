// Action, and the conveyor that AddHandler lines add up to.
import { extensionOf, folderOf, nameOf, withoutExtension } from "../base/paths.ts";
import { declared } from "../config/declarations.ts";
import { directivesOf, oneOf } from "../config/directive.ts";
import { defineSlot, type Settings } from "../config/settings.ts";
import { runSteps, stepsOf } from "../conveyor/chain.ts";
import { actionsSlot, libraryOf, resolveStep } from "../conveyor/resolve.ts";
import type { Step } from "../conveyor/step.ts";
import { type Exchange, REWRITTEN } from "../engine/exchange.ts";
import type { Filter, Handled, Module, Outcome } from "../engine/module.ts";
import { lookUpFile } from "../engine/subrequests.ts";
import { type Survey, surveyOf } from "../engine/survey.ts";
import { type Bytes, lower } from "../syntax/bytes.ts";
import { escapePath } from "../syntax/escape.ts";
import { withQuery } from "../syntax/url.ts";
import { pathInfoSlot } from "./core/default-handler.ts";
import { describe } from "./mime/describe.ts";
import { mimeSlot } from "./mime/settings.ts";

/** `Script`: a URL by request method. */
const methodsSlot = defineSlot<Record<string, Bytes>>(() => ({}));

function isPlainApache({ handlers, site, settings }: Exchange): boolean {
  const [name] = handlers;
  if (name === undefined) return true;
  return handlers.length === 1 && site.registry.handlers.has(name) && !settings.get(actionsSlot).has(name);
}

function conveyorExtensions(settings: Settings): Bytes[] {
  const { meanings } = settings.get(mimeSlot);
  const isStock = /^(?:cgi-script|send-as-is|type-map|server-parsed|imap-file)$/;
  return [...meanings].flatMap(([extension, { handlers }]) =>
    handlers?.names.some((name) => !isStock.test(name)) ? extension : [],
  );
}

const usesConveyors = new WeakMap<Survey, boolean>();

/** The files beside a missing one that might be published under its name. */
function* possibleSources(req: Exchange): Generator<Bytes> {
  const { site, visit, filename } = req;
  const stem = withoutExtension(filename);
  const likely = [...req.settings.derive(conveyorExtensions), ...site.keep(libraryOf).edits.keys()].map(
    (extension) => `${stem}.${extension}`,
  );
  yield* likely.filter((path) => visit.stat(path).kind === "file");

  const survey = surveyOf(site);
  if (!usesConveyors.has(survey)) {
    usesConveyors.set(
      survey,
      declared(survey.declarations, "handler").some(({ name }) => !site.registry.handlers.has(name)),
    );
  }
  if (!usesConveyors.get(survey)) return;
  // An extension in capitals, or a conveyor that SetHandler gives.
  const start = `${nameOf(stem)}.`;
  for (const name of visit.list(folderOf(filename)).keys()) {
    const path = folderOf(filename) + name;
    if (name.startsWith(start) && withoutExtension(path) === stem && !likely.includes(path)) yield path;
  }
}

/** `page.html` has no file, but `page.md` has a conveyor that publishes it under that name. */
function findSource(req: Exchange): Outcome {
  if (req.exists || req.pathInfo || !req.file) return undefined;
  for (const path of possibleSources(req)) {
    const source = lookUpFile(req, path, "source");
    if (source.notes.get("published-extension") === extensionOf(req.filename) && source.status === 200) {
      req.trace?.("map", `made from ${req.site.disk.short(path)}`);
      req.source = source;
      return undefined;
    }
    if (source.hasFailed) return source.status;
  }
  return undefined;
}

/** From here on the request has the name, type and headers of the page, and the file and conveyor of its source. */
function takeSource(req: Exchange): void {
  const { source } = req;
  if (!source || req.exists) return;
  req.file = source.file;
  req.filename = source.filename;
  req.handlers = source.handlers;
  req.handlersAt = source.handlersAt;
  req.filters = [...new Set([...source.filters, ...req.filters])];
}

function chooseHandlers(req: Exchange): void {
  const { edits } = req.site.keep(libraryOf);
  // The walk stopped at a missing folder, but a handler of URLs without files needs no folders either.
  if (!req.exists && req.pathInfo && req.file) {
    const { handlers, type } = describe(req.settings, nameOf(req.pathInfo));
    const names =
      edits.get(lower(extensionOf(req.pathInfo).slice(1)))?.(handlers?.names ?? []) ?? handlers?.names ?? [];
    if (names.some((name) => !req.site.registry.handlers.has(name) && isVirtualStep(req, name))) {
      Object.assign(req, { filename: req.filename + req.pathInfo, pathInfo: "", contentType: type, handlers: names });
      return;
    }
  }
  const edit = edits.size > 0 && !req.source && edits.get(lower(extensionOf(req.filename).slice(1)));
  if (edit) req.handlers = edit(req.handlers);
}

function isVirtualStep({ site, visit, settings }: Exchange, name: Bytes): boolean {
  const step = resolveStep(site, visit, settings, name);
  return step?.virtual === true && !step.isStock;
}

const planned = new WeakMap<Exchange, Step[]>();

function plan(req: Exchange): Outcome {
  if (req.handler === REWRITTEN) return undefined;
  const hasTypeAction = req.handlers.length === 0 && req.settings.get(actionsSlot).has(req.mediaType);
  if (isPlainApache(req) && !hasTypeAction) return undefined;
  // No handler is loaded for a file that is only looked for and is not there.
  if (!req.exists && req.main && req.purpose !== "include") return undefined;
  const steps = stepsOf(req, hasTypeAction ? [req.mediaType] : req.handlers);
  planned.set(req, steps);
  req.hasSteps = true;
  const extension = steps.findLast((step) => step.extension !== undefined)?.extension;
  if (extension === undefined || req.source || !req.isFile || extension === extensionOf(req.filename)) return undefined;
  req.notes.set("published-extension", extension);
  if (req.purpose !== "client" && req.purpose !== "probe") {
    req.contentType = describe(req.settings, `page${extension}`).type;
    return undefined;
  }
  // The source itself has no URL. A rule or an index that leads to it means the page.
  if (req.previous || (req.main && req.purpose === "client") || req.notes.has("stands-in")) return undefined;
  req.visit.publishedAs = withoutExtension(req.uri) + extension;
  return 404;
}

function handle(req: Exchange): Handled | Promise<Handled> {
  const steps = planned.get(req);
  const [first] = steps ?? [];
  if (!steps || !first) return scriptForMethod(req);
  if (first.isStock && steps.length === 1) return first.run(req) as Handled | Promise<Handled>;
  const takesPathInfo = req.settings.get(pathInfoSlot).accept ?? (steps.some(({ virtual }) => virtual) ? "on" : "off");
  return req.pathInfo && req.exists && takesPathInfo !== "on" ? 404 : runSteps(req, steps);
}

function scriptForMethod(req: Exchange): Handled {
  const method = req.method === "HEAD" ? "GET" : req.method;
  const script = req.settings.get(methodsSlot)[method];
  if (!script || req.handler || req.previous?.previous || (method === "GET" && req.readQuery() === undefined))
    return undefined;
  return { redirect: withQuery(script + escapePath(req.uri), req.query) };
}

function stepAsFilter(name: Bytes, req: Exchange): Filter | undefined {
  const step = resolveStep(req.site, req.visit, req.settings, name);
  if (!step || step.isStock) return undefined;
  const apply = async (page: Exchange): Promise<Outcome> => {
    page.headers.delete("ETag");
    page.headers.delete("Last-Modified");
    const handled = await runSteps(page, [step]);
    return typeof handled === "number" ? handled : undefined;
  };
  return { name, stage: "content", apply };
}

/** Before negotiation, so that a page made from a source counts as a file. */
export const conveyorSources: Module = { names: [], directives: [], hooks: { type: findSource } };

export const conveyor: Module = {
  names: ["actions"],
  directives: [
    directivesOf(actionsSlot, "FileInfo")(
      "Action handler|type url-path [virtual]",
      "Names the CGI script or the `.ts`/`.js` module behind a handler or a media type.",
      (own, [name, url, flag], use) => {
        own.set(lower(name), {
          url,
          isVirtual: flag !== undefined && oneOf(flag, ["virtual"]) === "virtual",
          at: use.at,
        });
        use.declare({ kind: "action", name, url });
      },
    ),
    directivesOf(methodsSlot, "config")(
      "Script method url-path",
      "Sends requests with that method to a CGI script.",
      (own, [method, url]) => {
        own[method] = url;
      },
    ),
  ],
  hooks: {
    type: (req) => {
      takeSource(req);
      chooseHandlers(req);
    },
    guard: plan,
  },
  handle,
  findFilter: stepAsFilter,
};
