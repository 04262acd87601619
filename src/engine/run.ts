// Runs what the phases decided on: the handler, then the filters.
import type { Bytes } from "../syntax/bytes.ts";
import { type Exchange, type Purpose, REWRITTEN } from "./exchange.ts";
import type { Filter, Handled, Result } from "./module.ts";
import { walkSlot } from "./options.ts";
import { settle } from "./pending.ts";
import { failWith, prepare, runPhase } from "./phases.ts";
import { redirected } from "./subrequests.ts";

const DEFAULT_REDIRECTS = 10;

export async function run(req: Exchange): Promise<Result> {
  if (req.visit.manner.isDry && req.handler !== REWRITTEN) return { req, failure: undefined };
  try {
    runPhase("addFilters", req);
    const refusal = req.requestBody && req.inputFilters.length > 0 ? await filterInput(req) : undefined;
    const handled = refusal ?? (await handle(req));
    if (typeof handled === "object") {
      return "req" in handled ? handled : await follow(req, handled.redirect, handled.asGet, handled.purpose);
    }
    if (typeof handled === "number") return { req, failure: handled };
    for (const filter of req.filters.length > 0 ? await settle(() => resolveFilters(req)) : []) {
      req.trace?.("filter", filter.name, filter.at);
      req.at = filter.at;
      const outcome = await filter.apply(req);
      if (typeof outcome === "number") return { req, failure: outcome };
    }
    return { req, failure: undefined };
  } catch (error) {
    return { req, failure: failWith(req, error) };
  }
}

const asIs = (content: Bytes): Bytes => content;

/** Runs a subrequest for its output. */
export async function runIncluded(sub: Exchange): Promise<Result & { content: Bytes }> {
  const { req, failure } = await run(sub);
  if (failure) return { req, failure, content: "" };
  req.visit.included.push(req.filename);
  return { req, failure, content: req.readFragment(asIs) ?? (await req.readContent()) };
}

/** Prepares and runs the request that `create` makes. It is made again if preparing it has to wait. */
export async function start(create: () => Exchange): Promise<Result> {
  const result = await settle((): Result => {
    const req = create();
    return { req, failure: prepare(req) };
  });
  return result.failure === undefined ? run(result.req) : result;
}

/** An internal redirect. */
export async function follow(from: Exchange, target: Bytes, asGet = false, purpose?: Purpose): Promise<Result> {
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
  return start(() => {
    const req = redirected(from, target, asGet);
    req.purpose = purpose ?? req.purpose;
    return req;
  });
}

async function handle(req: Exchange): Promise<Handled> {
  for (const intercept of req.site.registry.interceptors) {
    const pending = intercept(req);
    const handled = pending && (await pending);
    if (handled) return handled;
  }
  return runHandler(req, req.handler ?? req.mediaType);
}

/** Runs a handler of Apache's by name. If there is none, or it declines, the file is sent as it is. */
export async function runHandler(req: Exchange, name: Bytes): Promise<Handled> {
  const { handlers } = req.site.registry;
  const named = handlers.get(name);
  req.trace?.("handler", named ? name : "default-handler");
  return (named && (await named(req))) ?? handlers.get("default-handler")?.(req);
}

export function splitFilters(names: Bytes): Bytes[] {
  return names.split(";").filter((name) => name !== "");
}

export function findFilter(req: Exchange, name: Bytes): Filter | undefined {
  const filter = req.site.registry.ask((module) => module.findFilter?.(name, req));
  if (!filter) req.say("warning", `there is no output filter "${name}", so it is skipped`);
  return filter;
}

function resolveFilters(req: Exchange): Filter[] {
  const filters = req.filters.flatMap((filter) =>
    typeof filter === "string" ? (findFilter(req, filter) ?? []) : filter,
  );
  return filters.sort((a, b) => rankOf(a) - rankOf(b));
}

function rankOf({ stage }: Filter): number {
  return stage === "content" ? 10 : stage === "page" ? 20 : stage;
}

async function filterInput(req: Exchange): Promise<number | undefined> {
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
