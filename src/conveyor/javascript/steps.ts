// Steps made of JavaScript: a site's modules, functions given to the library, and pages that are programs.

import { fileDiskOf } from "../../base/file-disk.ts";
import { withinTime } from "../../base/limits.ts";
import { PlacedError } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { permitCode } from "../../engine/code.ts";
import { Pending } from "../../engine/pending.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import { oncePer } from "../../syntax/once.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";
import { stepError } from "../failure.ts";
import type { Step } from "../step.ts";
import { hostOf } from "./host.ts";
import type { HandlerAddress, Settled, Traits } from "./messages.ts";
import { type AnyHandler, callHandler, type Relay, routesOf, traitsOf } from "./page.ts";
import { servicesFor, servicesForRoutes } from "./queries.ts";
import { type Callable, runHandlers } from "./run-handlers.ts";
import { startOf, takeOutcome } from "./start-and-outcome.ts";
import { failureOf } from "./thrown.ts";
import { workerStep } from "./worker-steps.ts";

interface Loading {
  ready: Promise<void>;
  step?: Step;
  failure?: InputError;
  /** A failure may come of a file that is missing, which nothing watches. So it holds only until the disk is refreshed. */
  epoch?: number;
}

const loadingsOf = oncePer((_modules: Reads) => new Map<Bytes, Loading>());

function addressOf(site: Site, file: Bytes, name: Bytes): HandlerAddress {
  return { file: fileDiskOf(site).nativeText(file), name: toText(name) };
}

function unwrap<T>(result: Settled<T>, reads: Reads, file?: Bytes): T {
  if (result.failure) throw stepError(reads, result.failure, file);
  return result.value;
}

/** Throws Pending until the module has been loaded. */
function loadedStep(site: Site, reads: Reads, file: Bytes, name: Bytes): Step {
  const host = site.keep(hostOf);
  const modules = host.currentModules();
  reads.restOn(modules);
  const known = loadingsOf(modules);
  const key = `${name} ${file}`;
  const found = known.get(key);
  if (found?.step) return found.step;
  if (found?.failure && found.epoch === site.disk.epoch) throw found.failure;
  if (found && !found.failure) throw new Pending(found.ready);

  modules.stat(file);
  const load = async (): Promise<void> => {
    try {
      const result = await host.inspect<Traits>({ kind: "load", ...addressOf(site, file, name) });
      loading.step = stepOfModule(site, file, name, unwrap(result, reads, file));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const at = error instanceof PlacedError ? error.at : { file };
      loading.failure = new PlacedError(`cannot load the handler ${name}: ${error.message}`, at, error.hint);
      loading.epoch = site.disk.epoch;
    }
  };
  const loading: Loading = { ready: load() };
  known.set(key, loading);
  throw new Pending(loading.ready);
}

export function moduleStep(site: Site, reads: Reads, file: Bytes, name: Bytes): Step {
  permitCode(site, `the handler ${name}`);
  return loadedStep(site, reads, file, name);
}

function stepOfModule(site: Site, file: Bytes, name: Bytes, traits: Traits): Step {
  const address = addressOf(site, file, name);
  const routes = async (): Promise<Bytes[]> => {
    const result = await site.keep(hostOf).inspect<string[]>({ kind: "routes", ...address }, servicesForRoutes(site));
    return unwrap(result, new Reads(site.disk), file).map(fromText);
  };
  return workerStep(address, traits.pure === true, {
    name,
    origin: site.disk.short(file),
    file,
    virtual: traits.virtual,
    extension: traits.extension,
    routes: traits.hasRoutes ? routes : undefined,
  });
}

function placed<T>(site: Site, reads: Reads, work: Promise<T>): Promise<T> {
  return withinTime(work, site.limits["script-seconds"]).catch((error) => {
    throw error instanceof InputError ? error : stepError(reads, failureOf(error));
  });
}

export function functionStep(site: Site, handler: AnyHandler & Partial<Relay>, name: string): Step {
  const {
    relay = (call, services) => callHandler(handler, call, services),
    relayRoutes = (services) => routesOf(handler, services),
  } = handler;
  const traits = traitsOf(handler);
  return {
    name: fromText(name),
    origin: "the library",
    virtual: traits.virtual,
    extension: traits.extension,
    routes: traits.hasRoutes
      ? async () => (await placed(site, new Reads(site.disk), relayRoutes(servicesForRoutes(site)))).map(fromText)
      : undefined,
    run: async (req) => {
      // Nothing on disk says whether the function has changed, so its output is never reused.
      req.visit.facts.add("handler");
      const start = startOf(req, await req.readContent());
      const callable: Callable = {
        binary: traits.binary,
        call: (call) => placed(site, req.visit, relay(call, servicesFor(req))),
      };
      return takeOutcome(req, start, await runHandlers(start, 1, () => callable, rethrow));
    },
  };
}

function rethrow(thrown: unknown): never {
  throw thrown;
}

export const scriptStep: Step = workerStep("script", false, { name: "script", origin: "built in" });
