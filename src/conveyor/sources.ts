// The files that make pages and are not pages themselves.

import { folderOf, isInside } from "../base/paths.ts";
import { declared } from "../config/declarations.ts";
import { asLocal } from "../engine/as-local.ts";
import type { ServerRequest } from "../engine/request.ts";
import type { Site } from "../engine/site.ts";
import type { Survey } from "../engine/survey.ts";
import { oncePer } from "../syntax/once.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { fileOfAction, filesForHandler, handlersFolder, isMarker, isModule, usualHandlersFolder } from "./actions.ts";
import { launcherSourceReason } from "./launcher/sources.ts";
import { libraryOf } from "./library.ts";

interface Sources {
  /** These files and folders hold code. */
  code: Bytes[];
  launchers: Bytes[];
  usesLayouts: boolean;
}

const sourcesOf = oncePer(findSources);

function findSources({ declarations }: Survey, site: Site): Sources {
  const urls = declared(declarations, "action").map(({ url }) => url);
  const handlers = declared(declarations, "handler").map(({ name }) => name);
  const code = new Set([
    `${site.root}/_Kernel`,
    handlersFolder(site, undefined),
    ...handlers.flatMap((name) =>
      asLocal(site).setup.handlersFolder ? filesForHandler(handlersFolder(site, undefined), name) : [],
    ),
    ...urls.filter(isMarker).map((url) => usualHandlersFolder(site, url)),
    ...urls.filter((url) => isMarker(url) || isModule(url)).map((url) => fileOfAction(site, url)),
  ]);
  const names = [...handlers.map(lower), ...[...site.keep(libraryOf).edits.values()].flatMap((edit) => edit([]))];
  // --handlers may name a folder that holds the whole site.
  return {
    code: [...code].filter((path) => !isInside(path, site.root)),
    launchers: [...new Set(urls.filter(isMarker).map((url) => fileOfAction(site, url)))],
    usesLayouts: names.includes("layout"),
  };
}

const TEMPLATE_NAME = /^_.*\.html?$|\.liquid$/;
const TEMPLATE_FOLDER = /\/_(?:layouts|includes|partials)\//;
const PARTIAL_FOLDER = /\/_(?:includes|partials)\//;

/** Whether a folder at or above the path has a `_layout.html`. Layouts are then in use, if only as a filter. */
function hasLayoutAbove(req: ServerRequest, path: Bytes): boolean {
  const folder = folderOf(path);
  if (!isInside(req.site.root, folder)) return false;
  return req.visit.stat(`${folder}_layout.html`).kind === "file" || hasLayoutAbove(req, folder.slice(0, -1));
}

/** With any of these handlers, the file is a program. */
export function runsAsProgram(handlers: readonly Bytes[]): boolean {
  return handlers.some((name) => /^(?:perl|(?:\w+-)?script)$/i.test(name));
}

export function handlerSourceReason(req: ServerRequest, survey: Survey, path: Bytes, name: Bytes): string | undefined {
  const { site } = req;
  const sources = sourcesOf(survey, site);
  if (sources.code.some((code) => isInside(code, path)))
    return isInside(`${site.root}/_Kernel/data`, path) ? "a data file" : "a handler";
  for (const launcher of sources.launchers) {
    const reason = launcherSourceReason(site, req.visit, launcher, path);
    if (reason) return reason;
  }
  if (name === "_layout.html") return "a layout";
  if (req.purpose === "include") return undefined;
  const looksLikeTemplate =
    TEMPLATE_NAME.test(name) || (path.includes("/_") && TEMPLATE_FOLDER.test(path.slice(site.root.length)));
  if (looksLikeTemplate && (sources.usesLayouts || hasLayoutAbove(req, path)))
    return PARTIAL_FOLDER.test(path.slice(site.root.length)) ? "a part of a layout" : "a layout";
  if (!sources.usesLayouts) return undefined;
  // Front matter can name any file as a layout.
  const isPlainHtml =
    req.handlers.length === 0 && /\.html?$/.test(name) && req.isFile && (req.file?.size ?? 0) < 256 * 1024;
  return isPlainHtml && /\{\{-?\s*content\s*[|}-]/.test(req.visit.read(path)) ? "a layout" : undefined;
}
