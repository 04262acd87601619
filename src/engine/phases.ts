// Decides what answers a request, without running any of it.
import { BackEndError, PlacedError } from "../base/problem.ts";
import { InputError } from "../syntax/error.ts";
import { decodePath } from "../syntax/http/url.ts";
import { MatchLimitError } from "../syntax/pcre/index.ts";
import { CodeForbidden } from "./code.ts";
import type { Outcome, Phase } from "./module.ts";
import { walkSlot } from "./options.ts";
import type { ServerRequest } from "./request.ts";
import { applyLocations, applyProxies } from "./sections.ts";
import { walkToFile } from "./walk.ts";

/** The file name of a request that is answered by another server. */
export const NOT_A_FILE = "proxy:";

export function runPhase(phase: Phase, req: ServerRequest): Outcome {
  for (const { when, hook } of req.site.registry.hooks(phase)) {
    if (when && !req.settings.has(when)) continue;
    const outcome = hook(req);
    req.at = undefined;
    if (outcome) return outcome;
  }
  return undefined;
}

function statusOf(phase: Phase, req: ServerRequest): number | undefined {
  const outcome = runPhase(phase, req);
  return outcome === "done" ? undefined : outcome;
}

/** Gives a status where the request ends here. One that comes with a file name skips the translation of its URL. */
export function prepare(req: ServerRequest): number | undefined {
  try {
    const status = decide(req);
    if (status === undefined) req.visit.policy.decisions?.learn(req);
    return status;
  } catch (error) {
    return failWith(req, error);
  }
}

function decide(req: ServerRequest): number | undefined {
  return (
    (req.main ? undefined : (statusOf("early", req) ?? statusOf("start", req))) ??
    (req.filename ? undefined : translate(req)) ??
    mapToStorage(req) ??
    (req.main ? undefined : statusOf("inspect", req)) ??
    statusOf("access", req) ??
    statusOf("type", req) ??
    statusOf("fixup", req) ??
    statusOf("guard", req)
  );
}

/** Bad input fails the request, so a rule that cannot be evaluated never lets anyone in. */
export function failWith(req: ServerRequest, error: unknown): number {
  if (error instanceof CodeForbidden) {
    req.visit.dynamic ??= error.message;
    req.hasFailed = true;
    return 500;
  }
  if (error instanceof BackEndError) {
    req.fail(error.message, req.decidedAt, error.hint);
    return error.status;
  }
  if (error instanceof PlacedError) return req.fail(error.message, error.at, error.hint);
  if (error instanceof InputError) return req.fail(error.message, req.at, error.hint);
  if (error instanceof MatchLimitError) return req.fail(error.message, req.at, "simplify its nested repetition");
  throw error;
}

function translate(req: ServerRequest): number | undefined {
  // Only the client's own URL has been checked for rules that its repeated slashes would evade.
  const keepsSlashes = req.visit.question.keepsSlashes && !req.main && !req.previous;
  const uri = decodePath(req.uri, req.settings.get(walkSlot).encodedSlashes, keepsSlashes);
  if (typeof uri === "number") return uri;
  req.uri = uri;
  applyLocations(req);
  const outcome = runPhase("translate", req);
  if (typeof outcome === "number") return outcome;
  if (!outcome) req.filename = req.site.root + req.uri;
  return undefined;
}

export function mapToStorage(req: ServerRequest): number | undefined {
  req.settings = req.site.config.settings;
  req.trace?.("map", `${req.uri} maps to ${req.filename}`);
  const isProxied = req.filename.startsWith(NOT_A_FILE);
  if (isProxied) applyProxies(req, req.filename.slice(NOT_A_FILE.length));
  const status = isProxied ? undefined : walkToFile(req);
  if (status === undefined) applyLocations(req);
  return status;
}
