// The URLs that a site is known to have before any of them is asked for.

import { withoutExtension } from "../../base/paths.ts";
import { PlacedError } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { declared, type UrlRule } from "../../config/declarations.ts";
import { libraryOf } from "../../conveyor/library.ts";
import { resolveStep } from "../../conveyor/resolve.ts";
import { CodeForbidden } from "../../engine/code.ts";
import { type Folder, folderAt } from "../../engine/folders.ts";
import { type Mount, mountsOf, urlsOfPath } from "../../engine/mounts.ts";
import { settle } from "../../engine/pending.ts";
import type { Site } from "../../engine/site.ts";
import type { Survey } from "../../engine/survey.ts";
import { publishedExtensionOf } from "../../modules/conveyor/names.ts";
import { isCleanStem } from "../../modules/pages/clean-urls.ts";
import { InputError } from "../../syntax/error.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { literalMatches } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Job } from "../page.ts";

/** A job for each file and folder, and for each other name that a module knows a file by. */
export function listTree(site: Site, survey: Survey, isIgnored: (path: Bytes) => boolean): Job[] {
  const { disk } = site;
  const mounts = mountsOf(site, survey);
  const jobs: Job[] = [];
  for (const folder of survey.folders.values())
    for (const url of urlsOfPath(mounts, folder.path))
      if (!isIgnored(url)) listFolder(site, folder, url, isIgnored, jobs);
  for (const { path, url } of mounts)
    if (disk.look(path).kind === "file" && !isIgnored(url))
      jobs.push({ url: escapePath(url), kind: "file", file: path });
  return jobs;
}

function listFolder(
  { disk, registry }: Site,
  { path, settings }: Folder,
  folderUrl: Bytes,
  isIgnored: (path: Bytes) => boolean,
  jobs: Job[],
): void {
  const prefix = escapePath(folderUrl);
  jobs.push({ url: prefix, kind: "folder" });
  // The survey has reported a folder that it could not list.
  const listing = disk.listingAtHand(path);
  const namers = registry.modules.flatMap((module) => module.otherNames?.(settings) ?? []);
  listing?.forEach((kind, name) => {
    if (kind === "folder" || (kind === "other" && disk.look(path + name).kind === "folder")) return;
    if (isIgnored(folderUrl + name)) return;
    const escaped = escapePath(name);
    const extension = publishedExtensionOf(settings, name);
    const stem = extension && prefix + withoutExtension(escaped);
    const isClean = extension === ".html" && isCleanStem(settings, withoutExtension(name));
    const likelyUrl = stem && stem + (isClean ? "/" : extension);
    jobs.push({ url: prefix + escaped, kind: "file", file: path + name, likelyUrl });
    for (const namer of namers)
      for (const other of namer(name, listing)) jobs.push({ url: prefix + escapePath(other), kind: "route" });
  });
}

const MOST_PER_PATTERN = 200;

/** The decoded URLs that a rule spells out in full. */
export function urlsOfRule({ match, folder, relative, effect }: UrlRule, mounts: Mount[]): Bytes[] {
  if (match === undefined || effect === "proxy" || effect === "fallback") return [];
  const spelled = typeof match === "string" ? [match] : literalMatches(match, MOST_PER_PATTERN);
  const prefixes = relative && folder ? urlsOfPath(mounts, folder) : [""];
  // In a folder, "^/?about$" is written to match with or without the slash that it never has.
  return prefixes
    .flatMap((prefix) => spelled.map((url) => prefix + url))
    .filter((url) => url.startsWith("/") && !url.includes("//"));
}

/** The URLs that handlers ask to have rendered. Problems go into `reads`. */
export async function routesOfHandlers(site: Site, survey: Survey, reads: Reads): Promise<Bytes[]> {
  const library = site.keep(libraryOf);
  const fromLibrary = [...library.edits.values()]
    .flatMap((edit) => edit([]))
    .map((name) => ({ name, folder: undefined, at: undefined }));
  const routes: Bytes[] = [];
  const asked = new Set<string>();
  for (const { name, folder = `${site.root}/`, at } of [...declared(survey.declarations, "handler"), ...fromLibrary]) {
    try {
      const { settings } = survey.folders.get(folder) ?? folderAt(site, `${site.root}/`);
      const step = await settle(() => resolveStep(site, new Reads(site.disk), settings, name));
      if (!step?.routes || asked.has(`${name} ${step.origin}`)) continue;
      asked.add(`${name} ${step.origin}`);
      const [prefix = "/"] = urlsOfPath(mountsOf(site, survey), folder);
      for (const route of await step.routes()) routes.push(route.startsWith("/") ? route : escapePath(prefix) + route);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // A handler that cannot be loaded is reported by the pages that need it.
      if (error instanceof CodeForbidden || error.message.startsWith("cannot load")) continue;
      const message = `the routes of the handler ${name} failed: ${error.message}`;
      reads.report({ severity: "error", message, at: error instanceof PlacedError ? error.at : at, hint: error.hint });
    }
  }
  return routes;
}
