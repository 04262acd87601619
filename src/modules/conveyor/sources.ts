// Pages that are published under another extension than their source's: page.html from page.md.

import type { Entry, Listing } from "../../base/disk.ts";
import { extensionOf, folderOf, isInside, nameOf, withoutExtension } from "../../base/paths.ts";
import { declared } from "../../config/declarations.ts";
import type { Settings } from "../../config/settings.ts";
import { libraryOf } from "../../conveyor/library.ts";
import { resolveStep } from "../../conveyor/resolve.ts";
import { extensionFrom, type Step } from "../../conveyor/step.ts";
import { folderAt } from "../../engine/folders.ts";
import type { Outcome } from "../../engine/module.ts";
import { CLEAN_URL } from "../../engine/published-url.ts";
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import { lookUpFile } from "../../engine/subrequests.ts";
import { type Survey, surveyOf } from "../../engine/survey.ts";
import { normalizePath } from "../../syntax/http/url.ts";
import { oncePer } from "../../syntax/once.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { describe } from "../mime/describe.ts";
import { APACHE_HANDLERS, mimeSlot } from "../mime/settings.ts";
import { handlersFor } from "./names.ts";

function conveyorExtensions(settings: Settings): Bytes[] {
  const { meanings } = settings.get(mimeSlot);
  return [...meanings].flatMap(([extension, { handlers }]) =>
    handlers?.names.some((name) => !APACHE_HANDLERS.test(name)) ? extension : [],
  );
}

const usesConveyors = oncePer(({ declarations }: Survey, site: Site): boolean =>
  declared(declarations, "handler").some(({ name }) => !site.registry.handlers.has(name)),
);

const namesByStem = oncePer((listing: Listing) => Map.groupBy(listing.keys().filter(extensionOf), withoutExtension));

/** The files beside a missing one that might be published under its name. */
function* possibleSources({ site, visit }: ServerRequest, settings: Settings, page: Bytes): Generator<Bytes> {
  const stem = withoutExtension(page);
  const likely = [...settings.derive(conveyorExtensions), ...site.keep(libraryOf).edits.keys()].map(
    (extension) => `${stem}.${extension}`,
  );
  yield* likely.filter((path) => visit.stat(path).kind === "file");

  if (!usesConveyors(surveyOf(site), site)) return;
  // A source may also have its extension in capitals, or get its conveyor from SetHandler.
  const folder = folderOf(page);
  for (const name of namesByStem(visit.list(folder)).get(nameOf(stem)) ?? [])
    if (!likely.includes(folder + name)) yield folder + name;
}

/** Whether the source is published as this page. Only its name counts, not who may see it. */
function isPublishedAs({ site, visit }: ServerRequest, settings: Settings, source: Bytes, page: Bytes): boolean {
  const steps = handlersFor(site, settings, nameOf(source)).map((name) => resolveStep(site, visit, settings, name));
  return extensionFrom(steps, source) === extensionOf(page);
}

/** To a rule that tests for a file, a page is there if its source is. */
export function sourceOfMissing(req: ServerRequest, missing: Bytes): Entry | undefined {
  const page = normalizePath(missing) ?? "";
  const { site, visit } = req;
  if (!extensionOf(page) || !isInside(site.root, page) || visit.stat(folderOf(page)).kind !== "folder")
    return undefined;
  const { settings, reads } = folderAt(site, folderOf(page));
  visit.restOn(reads);
  return sourceOfPage(req, settings, page);
}

/** The file that a page is made from, given the settings of their folder. */
export function sourceOfPage(req: ServerRequest, settings: Settings, page: Bytes): Entry | undefined {
  for (const path of possibleSources(req, settings, page))
    if (isPublishedAs(req, settings, path, page)) return req.visit.stat(path);
  return undefined;
}

/** A page and its source are one thing, so what is refused under one name is refused under the other. */
function refuseLike(req: ServerRequest, other: ServerRequest): Outcome {
  const refusal = other.notes.get("refusal");
  if (refusal === undefined) return undefined;
  const challenge = other.errorHeaders.get("WWW-Authenticate");
  if (challenge !== undefined) req.errorHeaders.set("WWW-Authenticate", challenge);
  return req.refuse(refusal, undefined, other.status);
}

/** `page.html` has no file, but `page.md` has a conveyor that publishes it under that name. */
export function findSource(req: ServerRequest): Outcome {
  if (req.exists || req.pathInfo || !req.file) return undefined;
  for (const path of possibleSources(req, req.settings, req.filename)) {
    const source = lookUpFile(req, path, "source");
    if (source.notes.get("published-extension") === extensionOf(req.filename) && source.status === 200) {
      req.trace?.("map", `made from ${req.site.disk.short(path)}`);
      req.source = source;
      return undefined;
    }
    if (source.hasFailed) return source.status;
    if (source.notes.has("refusal") && isPublishedAs(req, source.settings, path, req.filename))
      return refuseLike(req, source);
  }
  return undefined;
}

/** From here on the request has the name, type and headers of the page, and the file and conveyor of its source. */
export function takeSource(req: ServerRequest): void {
  const { source } = req;
  if (!source || req.exists) return;
  req.file = source.file;
  req.handlers = source.handlers;
  req.handlersAt = source.handlersAt;
  req.filters = [...new Set([...source.filters, ...req.filters])];
}

/** The request takes its source's file name only once the rules have run, since they are written for the page's name. */
export function takeSourceName(req: ServerRequest): void {
  if (req.source && req.file === req.source.file && req.handler !== REWRITTEN) req.filename = req.source.filename;
}

/** Deals with a request that names a source itself. */
export function checkSource(
  req: ServerRequest,
  steps: Step[],
  isClean?: (req: ServerRequest, page: Bytes) => boolean,
): Outcome {
  const extension = extensionFrom(steps, req.filename);
  if (extension === undefined || req.source || !req.isFile || extension === extensionOf(req.filename)) return undefined;
  const { purpose } = req;
  req.notes.set("published-extension", extension);
  if (extension === ".html" && isClean?.(req, withoutExtension(req.filename) + extension))
    req.notes.set(CLEAN_URL, "1");
  // The source has no URL. A rule or an index that leads to it means the page.
  const isLedHere = req.previous || (req.main && purpose === "client") || req.notes.has("stands-in");
  if (!isLedHere && (purpose === "client" || purpose === "probe")) {
    req.visit.publishedAs = withoutExtension(req.uri) + (req.notes.has(CLEAN_URL) ? "/" : extension);
    return 404;
  }
  req.contentType = describe(req.settings, `page${extension}`).type;
  if (purpose === "source" || purpose === "error") return undefined;
  return refuseLike(req, lookUpFile(req, withoutExtension(req.filename) + extension, "probe"));
}
