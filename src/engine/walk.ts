// Follows a file name down the tree, as far as it exists, and gathers the settings on the way.

import type { Entry } from "../base/disk.ts";
import { isInside } from "../base/paths.ts";
import { normalizePath } from "../syntax/http/url.ts";
import { type Folder, folderAt } from "./folders.ts";
import { hasOption, Option } from "./options.ts";
import type { ServerRequest } from "./request.ts";
import { applyFiles, mergeMatching, serverSections } from "./sections.ts";
import type { Site } from "./site.ts";

/** The folder that a walk last reached, and the ones on the way to it. The next file is usually there too. */
const lastWay = (site: Site): { folder: Folder; steps: Entry[]; epoch: number } => ({
  folder: folderAt(site, "/"),
  steps: [],
  epoch: -1,
});

/** Splits `req.filename` into the file and its path info. Gives a status if the way there is barred. */
export function walkToFile(req: ServerRequest): number | undefined {
  const { site, visit } = req;
  const path = normalizePath(req.filename);
  if (path === undefined) return 403;
  const way = site.keep(lastWay);
  const isSameWay =
    way.epoch === site.disk.epoch && path.length > way.folder.path.length && path.startsWith(way.folder.path);
  let folder = isSameWay ? way.folder : folderAt(site, isInside(site.root, path) ? `${site.root}/` : "/");
  let steps = isSameWay ? way.steps : [];
  for (const step of steps) visit.note(step);
  let end = folder.path.length - 1;
  let entry: Entry | undefined;
  let refusal: number | undefined;

  while (end < path.length - 1 && !folder.isBroken) {
    const slash = path.indexOf("/", end + 1);
    end = slash === -1 ? path.length : slash;
    entry = visit.stat(path.slice(0, end));
    refusal = checkEntry(req, entry, folder);
    if (refusal || entry.kind !== "folder") break;
    folder = folderAt(site, `${entry.path}/`);
    steps = [...steps, entry];
    if (isInside(site.root, entry.path)) Object.assign(way, { folder, steps, epoch: site.disk.epoch });
  }
  visit.restOn(folder.reads);
  if (req.trace) traceMerges(req, folder);
  if (folder.isBroken) return 500;
  if (refusal) return refusal;

  req.isBehindLink = steps.some(isLink);
  req.file = entry ?? visit.stat(path);
  req.filename = req.isFolder || req.needsNoFolders ? path : req.file.path;
  req.pathInfo = path.slice(req.filename.length);
  const server = site.config.settings;
  const { directoryPatterns } = server.get(serverSections);
  req.settings = server.with(mergeMatching(req, directoryPatterns, req.filename, folder.walked));
  applyFiles(req);
  return undefined;
}

function isLink({ link }: Entry): boolean {
  return link !== undefined;
}

function checkEntry(req: ServerRequest, entry: Entry, { settings }: Folder): number | undefined {
  if (entry.kind === "unreadable") {
    req.say("error", "cannot read this: permission denied", { file: entry.path });
    return 403;
  }
  if (entry.kind === "other") return req.refuse("not a regular file");
  if (entry.link === undefined) return undefined;
  if (entry.kind === "missing") return req.refuse("a symlink that leads nowhere");
  if (hasOption(settings, Option.SymLinksIfOwnerMatch)) {
    return entry.uid === entry.linkUid ? undefined : req.refuse("a symlink to another owner's file");
  }
  return hasOption(settings, Option.FollowSymLinks) ? undefined : req.refuse("a symlink, and Options forbids those");
}

function traceMerges(req: ServerRequest, folder: Folder): void {
  if (folder.parent) traceMerges(req, folder.parent);
  for (const { label, at } of folder.sections) req.trace?.("merge", label, at);
}
