// Finds the step that a handler's name stands for.

import { Memo } from "../base/memo.ts";
import { nameOf } from "../base/paths.ts";
import type { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import { asLocal } from "../engine/as-local.ts";
import type { Site } from "../engine/site.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import {
  type Action,
  actionsSlot,
  fileOfAction,
  filesForHandler,
  handlersFolder,
  isMarker,
  isModule,
} from "./actions.ts";
import { actionStep, stockStep } from "./apache-steps.ts";
import { moduleStep, scriptStep } from "./javascript/steps.ts";
import { isCustomLauncher } from "./launcher/text.ts";
import { libraryOf } from "./library.ts";
import { perlHandlerStep, perlStep } from "./perl/steps.ts";
import type { Step } from "./step.ts";
import { bundleStep } from "./steps/bundle.ts";
import { highlightStep } from "./steps/highlight.ts";
import { layoutStep } from "./steps/layout.ts";
import { markdownStep } from "./steps/markdown.ts";
import { minifyStep } from "./steps/minify/index.ts";

export const BUILT_IN_STEPS: ReadonlyMap<Bytes, Step> = new Map(
  [perlStep, scriptStep, markdownStep, layoutStep, highlightStep, bundleStep, minifyStep].map((step) => [
    step.name,
    step,
  ]),
);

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

/** Whether the site or the library has code of its own under this name. */
export function isOwnName(site: Site, reads: Reads, settings: Settings, name: Bytes): boolean {
  if (site.keep(libraryOf).steps.has(name)) return true;
  return !scriptAction(settings, name) && handlerFile(site, reads, settings, name) !== undefined;
}

/** Whether stock Apache would run this handler by itself. */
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

/** `chosen` is the handlers folder that a launcher has set. This may throw Pending while a module loads. */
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
