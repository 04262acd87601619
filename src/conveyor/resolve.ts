// From a handler's name to the step that it stands for.

import { fileDiskOf } from "../base/file-disk.ts";
import { Memo } from "../base/memo.ts";
import { folderOf, nameOf } from "../base/paths.ts";
import type { Position } from "../base/problem.ts";
import type { Reads } from "../base/reads.ts";
import { defineMapSlot, type Settings } from "../config/settings.ts";
import { asLocal } from "../engine/as-local.ts";
import type { Site } from "../engine/site.ts";
import { unescapePercent } from "../syntax/http/escape.ts";
import { normalizePath } from "../syntax/http/url.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { actionStep, stockStep } from "./apache-steps.ts";
import { moduleStep, scriptStep } from "./javascript/steps.ts";
import { isCustomLauncher } from "./launcher/text.ts";
import { perlHandlerStep, perlStep } from "./perl/steps.ts";
import type { Step } from "./step.ts";
import { layoutStep } from "./steps/layout.ts";
import { markdownStep } from "./steps/markdown.ts";
import { minifyStep } from "./steps/minify.ts";

export interface Action {
  url: Bytes;
  isVirtual: boolean;
  at: Position;
}

/** By lower-case handler name or media type. */
export const actionsSlot = defineMapSlot<Bytes, Action>();

/** What a program has set up through the library. */
export interface Library {
  steps: Map<Bytes, Step>;
  /** By lower-case extension: turns the configured conveyor into the one to use. */
  edits: Map<Bytes, (names: readonly Bytes[]) => readonly Bytes[]>;
}

export const libraryOf = (): Library => ({ steps: new Map(), edits: new Map() });

export const BUILT_IN_STEPS: ReadonlyMap<Bytes, Step> = new Map(
  [perlStep, scriptStep, markdownStep, layoutStep, minifyStep].map((step) => [step.name, step]),
);

/** `Action NAME /…/Scriptor.pl` marks NAME as a conveyor step. Its target is never run as a CGI script. */
export function isMarker(url: Bytes): boolean {
  return /^Scriptor\./i.test(nameOf(url));
}

export function isModule(url: Bytes): boolean {
  return /\.[cm]?[jt]sx?$/.test(url) && !isMarker(url);
}

export function fileOfAction(site: Site, url: Bytes): Bytes {
  return site.root + (normalizePath(`/${unescapePercent(url)}`) ?? "/");
}

export function handlersFolder(site: Site, actionUrl: Bytes | undefined): Bytes {
  const { handlersFolder: chosen } = asLocal(site).setup;
  return chosen ? fileDiskOf(site).named(chosen) : usualHandlersFolder(site, actionUrl);
}

export function usualHandlersFolder(site: Site, actionUrl: Bytes | undefined): Bytes {
  return actionUrl && isMarker(actionUrl)
    ? `${folderOf(fileOfAction(site, actionUrl))}handlers`
    : `${site.root}/_Kernel/handlers`;
}

export function filesForHandler(folder: Bytes, name: Bytes): Bytes[] {
  return [name, lower(name)].flatMap((stem) =>
    [".ts", ".js", ".pl"].map((extension) => `${folder}/${stem}${extension}`),
  );
}

const handlerFiles = (): Memo<Bytes | undefined> => new Memo();

/** The file that holds a handler's code, if the site has one. */
function handlerFile(site: Site, reads: Reads, settings: Settings, name: Bytes, chosen?: Bytes): Bytes | undefined {
  const key = chosen ? `${chosen}\0${name}` : name;
  return settings.derive(handlerFiles).get(reads, key, (own) => findHandlerFile(site, own, settings, name, chosen));
}

function findHandlerFile(site: Site, reads: Reads, settings: Settings, name: Bytes, chosen?: Bytes): Bytes | undefined {
  const actions = settings.get(actionsSlot);
  const action = actions.get(lower(name));
  if (action && isModule(action.url)) {
    const { kind, path } = reads.stat(fileOfAction(site, action.url));
    return kind === "file" ? path : undefined;
  }
  if (!/^\w[\w.-]*$/.test(name)) return undefined;
  const marker = action ?? [...actions.values()].findLast(({ url }) => isMarker(url));
  const usual = [handlersFolder(site, marker?.url), handlersFolder(site, undefined)];
  for (const folder of new Set(chosen && !asLocal(site).setup.handlersFolder ? [chosen, ...usual] : usual)) {
    if (reads.stat(folder).kind !== "folder") continue;
    const file = filesForHandler(folder, name).find((path) => reads.stat(path).kind === "file");
    if (file) return file;
  }
  return undefined;
}

function scriptAction(settings: Settings, name: Bytes): Action | undefined {
  const action = settings.has(actionsSlot) ? settings.get(actionsSlot).get(lower(name)) : undefined;
  return action && !isMarker(action.url) && !isModule(action.url) ? action : undefined;
}

/** The site or the library has code of its own under this name. */
export function isOwnName(site: Site, reads: Reads, settings: Settings, name: Bytes): boolean {
  if (site.keep(libraryOf).steps.has(name)) return true;
  return !scriptAction(settings, name) && handlerFile(site, reads, settings, name) !== undefined;
}

/** Stock Apache would run it by itself. */
export function isStockName(site: Site, reads: Reads, settings: Settings, name: Bytes): boolean {
  const isKnown = site.registry.handlers.has(lower(name)) || scriptAction(settings, name) !== undefined;
  return isKnown && !isOwnName(site, reads, settings, name);
}

/** The site's own launcher that this name's Action leads to, unless that is missing or stock. */
export function launcherFor(site: Site, reads: Reads, settings: Settings, name: Bytes): Bytes | undefined {
  const url = settings.has(actionsSlot) ? settings.get(actionsSlot).get(lower(name))?.url : undefined;
  const file = url && isMarker(url) ? fileOfAction(site, url) : undefined;
  return file && isCustomLauncher(reads, file) ? file : undefined;
}

/** `chosen` is the handlers folder that a launcher has set. May throw Pending while a module loads. */
export function resolveStep(
  site: Site,
  reads: Reads,
  settings: Settings,
  name: Bytes,
  chosen?: Bytes,
): Step | undefined {
  const registered = site.keep(libraryOf).steps.get(name);
  if (registered) return registered;
  const folded = lower(name);
  const script = scriptAction(settings, name);
  if (script) return actionStep(folded, script);
  const action = settings.get(actionsSlot).get(folded);
  const file = handlerFile(site, reads, settings, name, chosen);
  if (file?.endsWith(".pl")) return perlHandlerStep(site, file, nameOf(file).slice(0, -".pl".length));
  if (file) {
    const step = moduleStep(site, reads, file, name);
    return action?.isVirtual && !isMarker(action.url) ? { ...step, virtual: true } : step;
  }
  return BUILT_IN_STEPS.get(folded) ?? (site.registry.handlers.has(folded) ? stockStep(folded) : undefined);
}
