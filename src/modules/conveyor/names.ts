// Works out which handlers a file gets.
import { extensionOf } from "../../base/paths.ts";
import type { Settings } from "../../config/settings.ts";
import { libraryOf } from "../../conveyor/library.ts";
import { BUILT_IN_STEPS, isStockName } from "../../conveyor/resolve.ts";
import { extensionFrom } from "../../conveyor/step.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { describe } from "../mime/describe.ts";
import { interpreterFor } from "../scripts/index.ts";

function edited(site: Site, file: Bytes, names: readonly Bytes[]): readonly Bytes[] {
  const { edits } = site.keep(libraryOf);
  return (edits.size > 0 && edits.get(lower(extensionOf(file).slice(1)))?.(names)) || names;
}

/** What AddHandler and the library give a file of this name. */
export function handlersFor(site: Site, settings: Settings, name: Bytes): readonly Bytes[] {
  return edited(site, name, describe(settings, name).handlers?.names ?? []);
}

export function settleHandlers(req: ServerRequest): void {
  const { site, visit, settings } = req;
  if (!req.source) req.handlers = edited(site, req.filename, req.handlers);
  const names = req.handlers;
  // To drop an interpreter would be to show its source.
  if (names.length < 2 || !names.every((name) => !interpreterFor(name) && isStockName(site, visit, settings, name)))
    return;
  req.handlers = names.slice(-1);
  if (!req.exists || new Set(names).size === 1) return;
  const message = `of the handlers ${names.join(", ")} only the last runs, as in Apache`;
  req.say("warning", message, req.handlersAt, "Apache's own handlers chain only together with a conveyor step");
}

/** The extension that a file is published with, going by its name alone and by built-in steps alone. */
export function publishedExtensionOf(settings: Settings, name: Bytes): Bytes | undefined {
  const { handlers } = describe(settings, name);
  const steps = handlers?.names.map((step) => BUILT_IN_STEPS.get(step));
  return steps && extensionFrom(steps, name);
}
