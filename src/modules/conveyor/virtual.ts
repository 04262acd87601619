// Pages that a handler makes with no file: in folders that do not exist, and as the index of a folder.
import { extensionOf, folderOf, isInside, nameOf, withSlash } from "../../base/paths.ts";
import { resolveStep } from "../../conveyor/resolve.ts";
import type { Step } from "../../conveyor/step.ts";
import type { Handled, Outcome } from "../../engine/module.ts";
import { settle } from "../../engine/pending.ts";
import { mapToStorage, runPhase } from "../../engine/phases.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { withQuery } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { indexNames } from "../dir.ts";
import { describe } from "../mime/describe.ts";
import { handlersFor } from "./names.ts";

function ownHandlers({ site, settings }: ServerRequest, file: Bytes): Bytes[] {
  return handlersFor(site, settings, file).filter((name) => !site.registry.handlers.has(name));
}

function virtualSteps(req: ServerRequest, file: Bytes): Step[] {
  return ownHandlers(req, file).flatMap((name) => {
    const step = resolveStep(req.site, req.visit, req.settings, name);
    return step?.virtual && !step.isStock ? step : [];
  });
}

/** The walk stops at a missing folder, but a virtual page needs none. Its own name picks its sections and access rules. */
export function passMissingFolders(req: ServerRequest): Outcome {
  if (req.exists || !req.pathInfo || !req.file || virtualSteps(req, nameOf(req.pathInfo)).length === 0)
    return undefined;
  req.filename += req.pathInfo;
  req.needsNoFolders = true;
  const outcome = mapToStorage(req) ?? runPhase("access", req);
  return outcome === "done" ? undefined : outcome;
}

const knownRoutes = (): Map<string, { epoch: number; paths: Promise<Set<Bytes>> }> => new Map();

/** A handler is asked for its routes once each time that the disk is refreshed, not once for each folder. */
function routesOf(
  { site }: ServerRequest,
  { name, origin }: Step,
  routes: () => Promise<Bytes[]>,
): Promise<Set<Bytes>> {
  const known = site.keep(knownRoutes);
  const key = `${name} ${origin}`;
  let found = known.get(key);
  if (found?.epoch !== site.disk.epoch) {
    found = { epoch: site.disk.epoch, paths: routes().then((urls) => new Set(urls.map(unescapePercent))) };
    known.set(key, found);
  }
  return found.paths;
}

async function isRouted(req: ServerRequest, folder: Bytes, index: Bytes): Promise<boolean> {
  const { root } = req.site;
  const declaredIn = describe(req.settings, index).handlers?.at.file ?? "";
  const base = isInside(root, declaredIn) ? folderOf(declaredIn).slice(root.length) : "/";
  const spellings = [folder, folder + index].flatMap((url) =>
    url.startsWith(base) ? [url, url.slice(base.length)] : url,
  );
  try {
    for (const step of await settle(() => virtualSteps(req, index))) {
      if (!step.routes) continue;
      const wasUnrepeatable = req.visit.facts.has("handler");
      req.visit.facts.add("handler");
      const paths = await routesOf(req, step, step.routes);
      const route = spellings.find((url) => paths.has(url));
      if (route === undefined) continue;
      // A build asks for the routes afresh, and reuses the page of one only while it is still among them. That is no
      // help for a folder that exists, which the build asks for in any case.
      const isBuiltAsRoute = req.visit.policy.decisions && !req.isFolder && !req.main && !route.endsWith(index);
      if (step.isPure && isBuiltAsRoute && !wasUnrepeatable) req.visit.facts.delete("handler");
      return true;
    }
  } catch (error) {
    // A handler that fails is reported by its own pages.
    if (!(error instanceof InputError)) throw error;
  }
  return false;
}

async function findRoutedIndex(req: ServerRequest, indexes: Bytes[]): Promise<Handled> {
  const folder = withSlash(req.uri);
  for (const index of indexes) {
    if (!(await isRouted(req, folder, index))) continue;
    if (folder === req.uri) return { redirect: withQuery(escapePath(folder + index), req.query) };
    req.headers.set("Location", req.absolute(withQuery(escapePath(folder), req.query)));
    return 301;
  }
  return undefined;
}

/** A handler that answers any URL would give every folder an index, so only one that its `routes` name counts. */
export function answerWithVirtualIndex(req: ServerRequest): Promise<Handled> | undefined {
  if (req.isFile || !req.file || (!req.isFolder && extensionOf(req.uri))) return undefined;
  const indexes = indexNames(req.settings).filter((name) => !name.includes("/") && ownHandlers(req, name).length > 0);
  return indexes.length > 0 ? findRoutedIndex(req, indexes) : undefined;
}

/** Whether a handler may make this page with no file, or the index of this folder. */
export function mayBeVirtual(req: ServerRequest): boolean {
  const indexes = extensionOf(req.uri) ? [] : indexNames(req.settings);
  return (
    virtualSteps(req, nameOf(req.filename)).length > 0 ||
    indexes.some((index) => virtualSteps(req, index).some(({ routes }) => routes))
  );
}
