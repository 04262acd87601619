// The files that make pages and are not pages themselves.
import { folderOf, isInside, nameOf } from "../base/paths.ts";
import { declared } from "../config/declarations.ts";
import type { Exchange } from "../engine/exchange.ts";
import type { Site } from "../engine/site.ts";
import type { Survey } from "../engine/survey.ts";
import { type Bytes, lower } from "../syntax/bytes.ts";
import { fileOfAction, handlersFolder, isMarker, isModule, libraryOf } from "./resolve.ts";

interface Sources {
  /** Files and folders of code. */
  code: Bytes[];
  usesLayouts: boolean;
}

const known = new WeakMap<Survey, Sources>();

function findSources(site: Site, { declarations }: Survey): Sources {
  const urls = declared(declarations, "action").map(({ url }) => url);
  const code = new Set([
    `${site.root}/_Kernel`,
    handlersFolder(site, undefined),
    ...urls.filter(isMarker).map((url) => handlersFolder(site, url)),
    ...urls.filter((url) => isMarker(url) || isModule(url)).map((url) => fileOfAction(site, url)),
  ]);
  const names = [
    ...declared(declarations, "handler").map(({ name }) => lower(name)),
    ...[...site.keep(libraryOf).edits.values()].flatMap((edit) => edit([])),
  ];
  // --handlers may name a folder that holds the whole site.
  return { code: [...code].filter((path) => !isInside(path, site.root)), usesLayouts: names.includes("layout") };
}

const TEMPLATE_NAME = /^_.*\.html?$|\.liquid$/;
const TEMPLATE_FOLDER = /\/_(?:layouts|includes|partials)\//;

export function handlerSourceReason(req: Exchange, survey: Survey, path: Bytes): string | undefined {
  const { site } = req;
  const sources = known.get(survey) ?? findSources(site, survey);
  known.set(survey, sources);
  const name = nameOf(path);
  if (sources.code.some((code) => isInside(code, path))) return "a handler";
  if (name === "_layout.html") return "a layout";
  if (!sources.usesLayouts || req.purpose === "include") return undefined;
  if (TEMPLATE_NAME.test(name) || TEMPLATE_FOLDER.test(folderOf(path).slice(site.root.length))) return "a layout";
  // Front matter can name any file as a layout.
  const isSmallHtml = /\.html?$/.test(name) && req.isFile && (req.file?.size ?? 0) < 256 * 1024;
  return isSmallHtml && req.handlers.length === 0 && /\{\{-?\s*content\s*[|}-]/.test(req.visit.read(path))
    ? "a layout"
    : undefined;
}
