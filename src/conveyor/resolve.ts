// From a handler's name to the step that it stands for.
import { folderOf, nameOf } from "../base/paths.ts";
import type { Position } from "../base/problem.ts";
import type { Reads } from "../base/reads.ts";
import { defineSlot, type Settings } from "../config/settings.ts";
import type { Site } from "../engine/site.ts";
import { type Bytes, lower } from "../syntax/bytes.ts";
import { unescapePercent } from "../syntax/escape.ts";
import { normalizePath } from "../syntax/url.ts";
import { actionStep, stockStep } from "./apache-steps.ts";
import { moduleStep, scriptStep } from "./javascript/steps.ts";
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
export const actionsSlot = defineSlot<Map<Bytes, Action>>(
  () => new Map(),
  (outer, inner) => new Map([...outer, ...inner]),
);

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

/** `Action NAME /…/Scriptor.pl` only marks NAME as a conveyor step. */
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
  const { handlersFolder: chosen } = site.setup;
  if (chosen) return site.disk.named(chosen);
  return actionUrl && isMarker(actionUrl)
    ? `${folderOf(fileOfAction(site, actionUrl))}handlers`
    : `${site.root}/_Kernel/handlers`;
}

/** The file that holds a handler's code, if the site has one. */
export function handlerFile(site: Site, reads: Reads, settings: Settings, name: Bytes): Bytes | undefined {
  const actions = settings.get(actionsSlot);
  const action = actions.get(lower(name));
  if (action && isModule(action.url)) {
    const { kind, path } = reads.stat(fileOfAction(site, action.url));
    return kind === "file" ? path : undefined;
  }
  if (!/^\w[\w.-]*$/.test(name)) return undefined;
  const marker = action ?? [...actions.values()].findLast(({ url }) => isMarker(url));
  for (const folder of new Set([handlersFolder(site, marker?.url), handlersFolder(site, undefined)])) {
    if (reads.stat(folder).kind !== "folder") continue;
    const files = [name, lower(name)].flatMap((stem) =>
      [".ts", ".js", ".pl"].map((extension) => `${folder}/${stem}${extension}`),
    );
    const file = files.find((path) => reads.stat(path).kind === "file");
    if (file) return file;
  }
  return undefined;
}

/** May throw Pending while a module loads. */
export function resolveStep(site: Site, reads: Reads, settings: Settings, name: Bytes): Step | undefined {
  const registered = site.keep(libraryOf).steps.get(name);
  if (registered) return registered;
  const folded = lower(name);
  const action = settings.get(actionsSlot).get(folded);
  if (action && !isMarker(action.url) && !isModule(action.url)) return actionStep(folded, action);
  const file = handlerFile(site, reads, settings, name);
  if (file?.endsWith(".pl")) return perlHandlerStep(site, file, nameOf(file).slice(0, -".pl".length));
  if (file) {
    const step = moduleStep(site, reads, file, name);
    return action?.isVirtual && !isMarker(action.url) ? { ...step, virtual: true } : step;
  }
  return BUILT_IN_STEPS.get(folded) ?? (site.registry.handlers.has(folded) ? stockStep(folded) : undefined);
}
