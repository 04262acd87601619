// Answers for the further pages of a list page: page/2/, NAME/ and NAME/page/2/. They have no files and no folders.

import type { Entry } from "../base/disk.ts";
import { isInside, withoutExtension, withSlash } from "../base/paths.ts";
import { pageUrlOf } from "../conveyor/steps/find-pages.ts";
import { layoutExtensions, listPageFor } from "../conveyor/steps/list-page.ts";
import { type Place, pageCount, places, tagsOf } from "../conveyor/steps/pagination.ts";
import { GENERATED, INDEX, takeIndexName } from "../engine/generated.ts";
import { always, type Handled, type Module, type Outcome } from "../engine/module.ts";
import { CLEAN_URL } from "../engine/published-url.ts";
import { decideLink, isReachable } from "../engine/reach.ts";
import { REWRITTEN, type ServerRequest } from "../engine/request.ts";
import { ignoresNames } from "../engine/shared-decisions.ts";
import { sharedWork } from "../engine/shared-work.ts";
import { failLike, lookUpFile } from "../engine/subrequests.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { withQuery } from "../syntax/http/url.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { indexNames } from "./dir.ts";
import { describe } from "./mime/describe.ts";
import { isCleanPage } from "./pages/clean-pages.ts";

/** For each request for a further page, the look-up of its list page's file. */
const sources = new WeakMap<ServerRequest, ServerRequest>();

function hasIndex({ site, visit, settings, filename }: ServerRequest): boolean {
  const isThere = (name: Bytes): boolean => visit.stat(withSlash(filename) + name).kind === "file";
  return indexNames(settings).some(
    (name) => isThere(name) || layoutExtensions(site).some((last) => isThere(`${withoutExtension(name)}.${last}`)),
  );
}

/** The folder, as a path from the root, whose index is asked for and is missing. */
function folderAskedFor(req: ServerRequest): Bytes | undefined {
  const { site } = req;
  // Lists are made of look-ups, so those must not ask for lists in turn.
  if (req.isFile || !req.file || (req.main && (req.purpose !== "include" || !req.target))) return undefined;
  if (layoutExtensions(site).length === 0 || !isInside(site.root, req.filename)) return undefined;
  const path = (req.filename + req.pathInfo).slice(site.root.length);
  if (path.endsWith(`/${INDEX}`)) return path.slice(0, -INDEX.length);
  return /\.[^/]*$/.test(path) || (req.isFolder && hasIndex(req)) ? undefined : withSlash(path);
}

let isFinding = false;

/** Making a list decides a request for its folder, which would otherwise lead back to the list. */
function findPlace(req: ServerRequest, folder: Bytes): Place | undefined {
  if (isFinding) return undefined;
  isFinding = true;
  try {
    return placeAt(req, folder);
  } finally {
    isFinding = false;
  }
}

function placeAt(req: ServerRequest, folder: Bytes): Place | undefined {
  const [, first = folder, digits] = /^(.*\/)page\/([2-9]|[1-9]\d+)\/$/s.exec(folder) ?? [];
  const number = Number(digits ?? 1);
  const whole = digits ? listPageFor(req, first) : undefined;
  if (whole && whole.tagField === undefined)
    return number <= pageCount(req, whole, undefined) ? { list: whole, tag: undefined, number } : undefined;
  const [, above, slug = ""] = /^(.*\/)([^/]+)\/$/s.exec(first) ?? [];
  const list = above === undefined ? undefined : listPageFor(req, above);
  const tag = list?.tagField === undefined ? undefined : tagsOf(req, list).bySlug.get(slug);
  return list && tag && number <= pageCount(req, list, tag) ? { list, tag, number } : undefined;
}

function refuseLike(req: ServerRequest, refused: ServerRequest): number {
  for (const value of refused.errorHeaders.getAll("WWW-Authenticate")) req.errorHeaders.set("WWW-Authenticate", value);
  return failLike(req, refused);
}

const sharedSource = sharedWork<ServerRequest | undefined>();

/** The pages of a list have one source, so a build looks it up once where no rule could tell them apart. */
function lookUpSource(req: ServerRequest, file: Bytes): ServerRequest {
  const lookUpForAll = (own: ServerRequest): ServerRequest | undefined => {
    const source = lookUpFile(own, file, "source");
    return source.status === 200 && !own.visit.hasEvaluated ? source : undefined;
  };
  const isLikeOthers = req.env.pairs.length === 0 && !req.main && ignoresNames(req);
  return (isLikeOthers && sharedSource(req, file, lookUpForAll)) || lookUpFile(req, file, "source");
}

/** The paths from the root of a list page's own page: by its name, and as it is published. */
function namesOf({ notes, site }: ServerRequest, file: Bytes): { named: Bytes; path: Bytes } {
  const extension = notes.get("published-extension");
  const named = (extension === undefined ? file : withoutExtension(file) + extension).slice(site.root.length);
  return { named, path: notes.has(CLEAN_URL) ? `${withoutExtension(named)}/` : named };
}

function settleAt(req: ServerRequest, place: Place, source: ServerRequest): undefined {
  places.set(req, { ...place, firstUrl: pageUrlOf(namesOf(source, place.list.file).path) });
  sources.set(req, source);
}

/** A request that shares the decision of another further page needs only a place of its own, in the same list. */
function retakePlace(req: ServerRequest): Outcome {
  if (req.isFile) return undefined;
  const place = findPlace(req, req.uri);
  const source = place && lookUpSource(req, place.list.file);
  const isSameList =
    source?.status === 200 && place && namesOf(source, place.list.file).named === req.notes.get(GENERATED);
  return isSameList ? settleAt(req, place, source) : "done";
}

function takePlace(req: ServerRequest): Outcome {
  const folder = req.handler === REWRITTEN ? undefined : folderAskedFor(req);
  const place = folder === undefined ? undefined : findPlace(req, folder);
  const { site, visit } = req;
  if (!place || isCleanPage(req, `${site.root}${folder?.slice(0, -1)}.html`)) return undefined;
  const { file } = place.list;
  const source = lookUpSource(req, file);
  if (source.status !== 200) return source.notes.has("refusal") ? refuseLike(req, source) : undefined;
  const { named, path } = namesOf(source, file);
  const first = decideLink(visit, path);
  if (first.notes.has("refusal")) return refuseLike(req, first);
  if (!source.handlers.map(lower).includes("layout") || !isReachable(req, source, path)) return undefined;
  if (!req.uri.endsWith("/") && !req.uri.endsWith(`/${INDEX}`)) {
    req.headers.set("Location", req.absolute(withQuery(`${escapePath(req.uri)}/`, req.query)));
    req.notes.set("adds-slash", "1");
    return 301;
  }

  req.trace?.("map", `one of the pages that ${site.disk.short(file)} asks for`);
  const refusal = takeIndexName(req);
  if (refusal) return refusal;
  req.notes.set(GENERATED, named);
  const { type, outputFilters = [] } = describe(req.settings, INDEX);
  req.contentType = type;
  req.handlers = source.handlers;
  req.handlersAt = source.handlersAt;
  req.filters = [...new Set([...source.filters, ...outputFilters])];
  return settleAt(req, place, source);
}

/** Only the steps see the list page's file. To everything else this is a virtual page, and not a copy of that file. */
async function runConveyor(req: ServerRequest, source: ServerRequest): Promise<Handled> {
  const { file, filename } = req;
  req.file = source.file;
  req.filename = source.filename;
  try {
    return await source.plan?.run(req);
  } finally {
    Object.assign(req, { file, filename });
  }
}

/** To a rule that tests for a file or a folder, a further page is there. */
function standInFor(req: ServerRequest, path: Bytes): Entry | undefined {
  const folder = path === req.filename ? folderAskedFor(req) : undefined;
  const place = folder === undefined ? undefined : findPlace(req, folder);
  return place && req.visit.stat(req.uri.endsWith(`/${INDEX}`) ? place.list.file : req.site.root);
}

export const furtherPages: Module = {
  names: [],
  directives: [],
  ignoresNames: always,
  hooks: { fixup: takePlace, recheck: retakePlace },
  handle: (req) => {
    const source = req.isFile ? undefined : sources.get(req);
    return source && runConveyor(req, source);
  },
  standInFor,
  mayMakePage: (req) => sources.has(req),
};
