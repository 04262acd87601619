// Action, and the conveyor that AddHandler lines add up to.

import { directivesOf, oneOf } from "../../config/directive.ts";
import { actionsSlot } from "../../conveyor/actions.ts";
import { runSteps, stepsOf } from "../../conveyor/chain.ts";
import { launcherStep } from "../../conveyor/launcher/step.ts";
import { isStockName, resolveStep } from "../../conveyor/resolve.ts";
import type { Step } from "../../conveyor/step.ts";
import { layoutStep } from "../../conveyor/steps/layout.ts";
import {
  always,
  type Filter,
  type Handled,
  type Handler,
  type Module,
  type Outcome,
  type Plan,
} from "../../engine/module.ts";
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { pathInfoSlot } from "../core/default-handler.ts";
import { methodScripts, scriptForMethod } from "../method-scripts.ts";
import { isCleanPage } from "../pages/clean-pages.ts";
import { cleanUrlsSlot } from "../pages/clean-urls.ts";
import { withLinksStep } from "../pages/links.ts";
import { settleHandlers } from "./names.ts";
import { warnOfRawMarkdown } from "./raw-markdown.ts";
import { checkSource, findSource, sourceOfMissing, takeSource, takeSourceName } from "./sources.ts";
import { answerWithVirtualIndex, mayBeVirtual, passMissingFolders } from "./virtual.ts";

function isPlainApache({ handlers, site, settings }: ServerRequest): boolean {
  const [name] = handlers;
  if (name === undefined) return true;
  return handlers.length === 1 && site.registry.handlers.has(name) && !settings.get(actionsSlot).has(name);
}

function plan(req: ServerRequest): Outcome {
  if (req.handler === REWRITTEN) return undefined;
  const hasTypeAction = req.handlers.length === 0 && req.settings.get(actionsSlot).has(req.mediaType);
  if (isPlainApache(req) && !hasTypeAction) return undefined;
  // No handler is loaded for a file that is only looked for and is not there.
  if (!req.exists && req.main && req.purpose !== "include") return undefined;
  const names = hasTypeAction ? [req.mediaType] : req.handlers;
  const launcher = launcherStep(req, names);
  const steps = launcher ? [launcher] : stepsOf(req, names);
  warnOfRawMarkdown(req, steps);
  const hasCleanUrls = req.settings.get(cleanUrlsSlot).isOn;
  req.plan = planOf(hasCleanUrls ? withLinksStep(steps) : steps);
  return checkSource(req, steps, hasCleanUrls ? isCleanPage : undefined);
}

function planOf(steps: Step[]): Plan | undefined {
  const [first] = steps;
  if (!first) return undefined;
  if (first.isStock && steps.length === 1) return { run: (req) => first.run(req) as ReturnType<Handler> };
  const refusesPathInfo = (req: ServerRequest): boolean =>
    (req.settings.get(pathInfoSlot).accept ?? (steps.some(({ virtual }) => virtual) ? "on" : "off")) !== "on";
  return {
    run: (req) => (req.pathInfo && req.exists && refusesPathInfo(req) ? 404 : runSteps(req, steps)),
    makeText: textMakerOf(steps),
  };
}

function textMakerOf(steps: Step[]): Plan["makeText"] {
  const before = steps.includes(layoutStep) ? steps.slice(0, steps.indexOf(layoutStep)) : steps;
  const transforms = before.flatMap(({ transform }) => transform ?? []);
  if (transforms.length < before.length) return undefined;
  return (req, source) => transforms.reduce((content, transform) => transform(req, content), source);
}

function handle(req: ServerRequest): Handled | Promise<Handled> {
  if (req.plan) return req.plan.run(req);
  return scriptForMethod(req) ?? (req.handler ? undefined : answerWithVirtualIndex(req));
}

/** An internal redirect hands the body on as it came, so that only the filters of the script's own URL change it. */
function dropInputFilters(req: ServerRequest): undefined {
  if (req.inputFilters.length === 0) return;
  const { site, visit, settings, handlers } = req;
  const name = req.handler ?? req.mediaType;
  const isAction =
    settings.get(actionsSlot).has(lower(name)) &&
    [...handlers, name].every((one) => isStockName(site, visit, settings, one));
  if (name === REWRITTEN || isAction || scriptForMethod(req)) req.inputFilters = [];
}

function stepAsFilter(name: Bytes, req: ServerRequest): Filter | undefined {
  const step = resolveStep(req.site, req.visit, req.settings, name);
  if (!step || step.isStock) return undefined;
  const apply = async (page: ServerRequest): Promise<Outcome> => {
    page.headers.delete("ETag");
    page.headers.delete("Last-Modified");
    const handled = await runSteps(page, [step]);
    return typeof handled === "number" ? handled : undefined;
  };
  return { name, stage: "content", apply };
}

/** This module runs before negotiation, so that a page made from a source counts as a file. */
export const conveyorSources: Module = {
  names: [],
  directives: [],
  ignoresNames: always,
  hooks: { type: (req) => passMissingFolders(req) ?? findSource(req), guard: takeSourceName },
  standInFor: sourceOfMissing,
};

export const conveyor: Module = {
  names: ["actions"],
  directives: [
    directivesOf(actionsSlot, "FileInfo")(
      "Action handler|type url-path [virtual]",
      "Names the CGI script or the `.ts`/`.js` module behind a handler or a media type.",
      (own, [name, url, flag], use) => {
        own.set(lower(name), {
          url,
          isVirtual: flag !== undefined && oneOf(flag, ["virtual"]) === "virtual",
          at: use.at,
        });
        use.declare({ kind: "action", name, url });
      },
    ),
    ...methodScripts.directives,
  ],
  ignoresNames: always,
  hooks: {
    type: (req) => {
      takeSource(req);
      settleHandlers(req);
    },
    guard: plan,
    addFilters: dropInputFilters,
  },
  handle,
  findFilter: stepAsFilter,
  mayMakePage: mayBeVirtual,
};
