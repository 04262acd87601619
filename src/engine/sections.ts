// Sections that select requests, and the order they merge in. Their directives are in modules/core.
import { nameOf } from "../base/paths.ts";
import type { Position } from "../base/problem.ts";
import { defineListSlot, defineSlot, type Settings } from "../config/settings.ts";
import { unescapePercent } from "../syntax/http/escape.ts";
import { oncePer } from "../syntax/once.ts";
import type { Pattern } from "../syntax/pcre/index.ts";
import { type Bytes, upper } from "../syntax/text/bytes.ts";
import { indexByPrefix } from "../syntax/text/prefix-index.ts";
import type { ServerRequest } from "./request.ts";

export interface Section {
  /** The opening line, such as `<Files "*.txt">`. */
  label: Bytes;
  at: Position;
  settings: Settings;
}

export interface PathSection extends Section {
  matcher: Pattern | ((subject: Bytes) => boolean);
}

export interface ConditionalSection extends Section {
  /** An <Else> section has no test. */
  test: ((req: ServerRequest) => boolean) | undefined;
  /** Applies only if no earlier branch of its chain did. */
  isAlternative: boolean;
}

/** Apache takes a <DirectoryMatch> with fewer slashes first. */
export function bySlashes(a: Section, b: Section): number {
  return a.label.split("/").length - b.label.split("/").length;
}

export const serverSections = defineSlot<
  Record<"directories" | "directoryPatterns" | "locations" | "proxies", PathSection[]>
>(
  () => ({ directories: [], directoryPatterns: [], locations: [], proxies: [] }),
  (main, virtual) => ({
    directories: [...main.directories, ...virtual.directories],
    directoryPatterns: [...main.directoryPatterns, ...virtual.directoryPatterns].sort(bySlashes),
    locations: [...main.locations, ...virtual.locations],
    proxies: [...main.proxies, ...virtual.proxies],
  }),
);

export const filesSections = defineListSlot<PathSection>();

export const conditionalSections = defineListSlot<ConditionalSection>();

/** A site may have a section for each of its pages, and most patterns say how a name starts. */
const indexOf = oncePer((sections: PathSection[]) =>
  indexByPrefix(sections.map(({ matcher }) => (typeof matcher === "function" ? "" : matcher.prefix))),
);

/** Merges the matching sections with each other, in order, on top of `merged`. */
export function mergeMatching(
  req: ServerRequest,
  sections: PathSection[],
  subject: Bytes,
  merged?: Settings,
): Settings | undefined {
  for (const position of indexOf(sections)(subject)) {
    const { matcher, settings, label, at } = sections[position] as PathSection;
    req.at = at;
    if (typeof matcher === "function") {
      if (!matcher(subject)) continue;
    } else {
      const match = matcher.exec(subject);
      if (!match) continue;
      for (const [name, value] of Object.entries(match.named ?? {})) {
        if (value !== undefined) req.env.set(`MATCH_${upper(name)}`, value);
      }
    }
    if (req.filename) req.trace?.("merge", label, at);
    merged = merged ? merged.with(settings) : settings;
  }
  req.at = undefined;
  return merged;
}

export function isSelectedByName(req: ServerRequest, settings: Settings, name: Bytes): boolean {
  return mergeMatching(req, settings.get(filesSections), name) !== undefined;
}

export function applyFiles(req: ServerRequest): void {
  req.settings = req.settings.with(mergeMatching(req, req.settings.get(filesSections), nameOf(req.filename)));
}

/** <Proxy> stands where <Directory> does for a file. It sees the URL decoded, so no other spelling slips past it. */
export function applyProxies(req: ServerRequest, url: Bytes): void {
  const { proxies } = req.site.config.settings.get(serverSections);
  const subject = unescapePercent(url.replace(/\?.*/s, "")).replace(/(?<!^\w+:)\/{2,}/g, "/");
  req.settings = req.settings.with(mergeMatching(req, proxies, subject));
  req.notes.set("proxy-sections", req.filename);
}

/** <Location>, then <If>, which always has the last word. */
export function applyLocations(req: ServerRequest): void {
  const { locations } = req.site.config.settings.get(serverSections);
  req.settings = req.settings.with(mergeMatching(req, locations, req.uri));
  applyConditionals(req, req.settings);
}

function applyConditionals(req: ServerRequest, holder: Settings): void {
  if (!holder.has(conditionalSections)) return;
  let merged: Settings | undefined;
  let isTaken = false;
  for (const { test, isAlternative, settings, label, at } of holder.get(conditionalSections)) {
    if (isAlternative && isTaken) continue;
    req.at = at;
    isTaken = test?.(req) ?? true;
    if (!isTaken) continue;
    if (req.filename) req.trace?.("merge", label, at);
    merged = merged ? merged.with(settings) : settings;
  }
  req.at = undefined;
  if (!merged) return;
  req.settings = req.settings.with(merged);
  applyConditionals(req, merged);
}
