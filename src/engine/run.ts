// Runs what the phases decided on: the handler, then the filters.

import type { Bytes } from "../syntax/text/bytes.ts";
import { asIs } from "./fragments.ts";
import type { Filter, Handled, Result } from "./module.ts";
import { walkSlot } from "./options.ts";
import { settle } from "./pending.ts";
import { failWith, prepare, runPhase } from "./phases.ts";
import { type Purpose, REWRITTEN, type ServerRequest } from "./request.ts";
import { redirected } from "./subrequests.ts";
import type { Visit } from "./visit.ts";

const DEFAULT_REDIRECTS = 10;
const PAGE_RANK = 20;

export async function run(req: ServerRequest): Promise<Result> {
  if (req.visit.policy.isDry && req.handler !== REWRITTEN) return { req, failure: undefined };
  try {
    runPhase("addFilters", req);
    const refusal = req.requestBody && req.inputFilters.length > 0 ? await filterInput(req) : undefined;
    const started = refusal ?? handle(req);
    const handled = started instanceof Promise ? await started : started;
    if (typeof handled === "object") {
      return "req" in handled ? handled : await follow(req, handled.redirect, handled.asGet, handled.purpose);
    }
    if (typeof handled === "number") return { req, failure: handled };
    if (req.filters.length === 0) return { req, failure: undefined };
    const filters = settle(() => resolveFilters(req));
    for (const filter of filters instanceof Promise ? await filters : filters) {
      req.trace?.("filter", filter.name, filter.at);
      req.at = filter.at;
      const { body } = req;
      const outcome = await filter.apply(req);
      req.isFiltered ||= req.body !== body && rankOf(filter) < PAGE_RANK;
      if (typeof outcome === "number") return { req, failure: outcome };
    }
    return { req, failure: undefined };
  } catch (error) {
    return { req, failure: failWith(req, error) };
  }
}

/** Runs a subrequest for its output. */
export async function runIncluded(sub: ServerRequest): Promise<Result & { content: Bytes }> {
  const { req, failure } = await run(sub);
  if (failure) return { req, failure, content: "" };
  req.visit.included.push(req.filename);
  return { req, failure, content: req.readFragment(asIs) ?? (await req.readContent()) };
}

/** Prepares and runs the request that `create` makes. It is made again if preparing it has to wait. */
export function start({ policy }: Visit, create: () => ServerRequest): Result | Promise<Result> {
  const prepared = settle((): Result => {
    const req = create();
    return { req, failure: prepare(req) };
  }, policy.trace);
  return prepared instanceof Promise ? prepared.then(runIfReady) : runIfReady(prepared);
}

function runIfReady(prepared: Result): Result | Promise<Result> {
  return prepared.failure === undefined ? run(prepared.req) : prepared;
}

/** An internal redirect. */
export async function follow(from: ServerRequest, target: Bytes, asGet = false, purpose?: Purpose): Promise<Result> {
  const limit = from.settings.get(walkSlot).maxRedirects ?? DEFAULT_REDIRECTS;
  let count = 0;
  for (let req = from.previous; req; req = req.previous) count++;
  if (count >= limit) {
    const message = `more than ${limit} internal redirects, the last to ${target.slice(0, 200)}`;
    return {
      req: from,
      failure: from.fail(message, from.at, "a rule matches its own result; see LimitInternalRecursion"),
    };
  }
  from.trace?.("request", `internal redirect to ${target}`);
  return start(from.visit, () => {
    const req = redirected(from, target, asGet);
    req.purpose = purpose ?? req.purpose;
    return req;
  });
}

function handle(req: ServerRequest, from = 0): Handled | Promise<Handled> {
  const { interceptors } = req.site.registry;
  for (let index = from; index < interceptors.length; index++) {
    const handled = interceptors[index]?.(req);
    if (handled instanceof Promise) return handled.then((late) => late ?? handle(req, index + 1));
    if (handled) return handled;
  }
  return runHandler(req, req.handler ?? req.mediaType);
}

/** Runs a handler of Apache's by name. If there is none, or it declines, the file is sent as it is. */
export function runHandler(req: ServerRequest, name: Bytes): Handled | Promise<Handled> {
  const { handlers } = req.site.registry;
  const named = handlers.get(name);
  req.trace?.("handler", named ? name : req.exists ? "default-handler" : "there is no such file", req.handlersAt);
  const fallback = handlers.get("default-handler");
  const handled = named?.(req);
  return handled instanceof Promise ? handled.then((late) => late ?? fallback?.(req)) : (handled ?? fallback?.(req));
}

export function splitFilters(names: Bytes): Bytes[] {
  return names.split(";").filter((name) => name !== "");
}

export function findFilter(req: ServerRequest, name: Bytes): Filter | undefined {
  const filter = req.site.registry.findFilter(name, req);
  if (!filter) req.say("warning", `there is no output filter "${name}", so it is skipped`);
  return filter;
}

function resolveFilters(req: ServerRequest): Filter[] {
  const filters: Filter[] = [];
  for (const named of req.filters) {
    const filter = typeof named === "string" ? findFilter(req, named) : named;
    if (filter) filters.push(filter);
  }
  return filters.length > 1 ? filters.sort((a, b) => rankOf(a) - rankOf(b)) : filters;
}

function rankOf({ stage }: Filter): number {
  return stage === "content" ? 10 : stage === "page" ? PAGE_RANK : stage;
}

async function filterInput(req: ServerRequest): Promise<number | undefined> {
  // The first one named is the nearest to the handler.
  for (const name of req.inputFilters.toReversed()) {
    const filter = await settle(() => req.site.registry.ask((module) => module.findInputFilter?.(name, req)));
    if (!filter) {
      req.say("warning", `there is no input filter "${name}", so it is skipped`);
      continue;
    }
    const body = await filter(req.requestBody ?? "");
    if (typeof body === "number") return body;
    req.requestBody = body;
    req.requestHeaders.set("Content-Length", String(body.length));
  }
  return undefined;
}
