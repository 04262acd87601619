// Which pages have a clean URL, going by the files on this machine.
import { folderOf, isInside, nameOf, withoutExtension } from "../../base/paths.ts";
import { folderAt } from "../../engine/folders.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { normalizePath } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { sourceOfPage } from "../conveyor/sources.ts";
import { indexNames } from "../dir.ts";
import { isCleanStem } from "./clean-urls.ts";

/** A page keeps its ".html" if a file, or a folder with an index of its own, already has the clean URL. */
export function isCleanPage(req: ServerRequest, path: Bytes): boolean {
  const { site, visit } = req;
  const page = normalizePath(path);
  if (page === undefined || !site.roots().some((root) => isInside(root, page))) return false;
  if (visit.stat(folderOf(page)).kind !== "folder" || visit.stat(page).kind !== "missing") return false;
  const { settings, reads } = folderAt(site, folderOf(page));
  visit.restOn(reads);
  const stem = withoutExtension(page);
  if (!isCleanStem(settings, nameOf(stem)) || !sourceOfPage(req, settings, page)) return false;
  const { kind } = visit.stat(stem);
  return kind === "missing" || (kind === "folder" && !hasIndex(req, `${stem}/`));
}

function hasIndex(req: ServerRequest, folder: Bytes): boolean {
  const { settings, reads } = folderAt(req.site, folder);
  req.visit.restOn(reads);
  return indexNames(settings).some(
    (name) =>
      !name.includes("/") &&
      (req.visit.stat(folder + name).kind === "file" || sourceOfPage(req, settings, folder + name)),
  );
}
