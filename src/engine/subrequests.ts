import { LimitError } from "../base/limits.ts";
import { folderOf, isInside, resolvePath } from "../base/paths.ts";
import { escapePath } from "../syntax/http/escape.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { walkSlot } from "./options.ts";
import { failWith, prepare } from "./phases.ts";
import { type Purpose, REWRITTEN, ServerRequest } from "./request.ts";
import type { Site } from "./site.ts";

/** Finds what would answer a URL, which may be relative to `main`'s. A status other than 200 means nothing would. */
export function lookUpUrl(main: ServerRequest, url: Bytes, purpose: Purpose, ownsQuery = false): ServerRequest {
  const sub = subrequest(main, url.startsWith("/") ? url : escapePath(folderOf(main.uri)) + url, purpose);
  sub.ownsQuery = ownsQuery;
  return lookUp(sub);
}

/** Finds what would answer for a file name, which may be relative to `main`'s file. */
export function lookUpFile(main: ServerRequest, file: Bytes, purpose: Purpose, keepsQuery = false): ServerRequest {
  const sub = subrequest(main, "", purpose);
  if (keepsQuery) [sub.query, sub.ownsQuery] = [main.query, main.ownsQuery];
  const folder = folderOf(main.filename);
  const { root } = main.site;
  sub.filename = resolvePath(folder, file);
  // With a URL of its own, the file is covered by <Location> rules however it is reached.
  if (sub.filename.startsWith(folder)) {
    const uri = main.pathInfo && main.uri.endsWith(main.pathInfo) ? main.uri.slice(0, -main.pathInfo.length) : main.uri;
    sub.uri = folderOf(uri) + sub.filename.slice(folder.length);
    sub.mount = main.mount;
  } else if (isInside(root, sub.filename)) sub.uri = sub.filename.slice(root.length);
  return lookUp(sub);
}

export function subrequest(main: ServerRequest, target: Bytes, purpose: Purpose): ServerRequest {
  const sub = new ServerRequest(main.visit, target);
  sub.main = main;
  sub.depth = main.depth + 1;
  sub.purpose = purpose;
  sub.method = "GET";
  sub.ownsQuery = false;
  sub.requestHeaders.pairs = main.requestHeaders.pairs;
  sub.env = main.env.copy();
  sub.lazyVariables = main.lazyVariables;
  return sub;
}

export function depthLimitOf({ config, limits }: Site): number {
  return config.settings.get(walkSlot).maxSubrequests ?? limits["include-depth"];
}

const ERRANDS: Partial<Record<Purpose, string>> = { include: "reads", source: "looks for the source" };

function lookUp(sub: ServerRequest): ServerRequest {
  const limit = depthLimitOf(sub.site);
  sub.trace?.("request", `${ERRANDS[sub.purpose] ?? "looks up"} ${sub.target || sub.uri}`);
  if (sub.depth <= limit) sub.status = prepare(sub) ?? 200;
  else sub.status = failWith(sub.main ?? sub, new LimitError("subrequests nest too deeply", "include-depth", limit));
  return sub;
}

/** Gives `req` the file, settings, type and handlers that were found for `sub`. */
function takeDecision(req: ServerRequest, sub: ServerRequest): void {
  req.uri = sub.uri;
  req.query = sub.query;
  req.settings = sub.settings;
  req.filename = sub.filename;
  req.pathInfo = sub.pathInfo;
  req.file = sub.file;
  req.isBehindLink = sub.isBehindLink;
  req.mount = sub.mount;
  req.isScriptAliased = sub.isScriptAliased;
  req.handlers = sub.handlers;
  req.source = sub.source;
  req.handlersAt = sub.handlersAt;
  req.filters = sub.filters;
  req.inputFilters = sub.inputFilters;
  req.contentType = sub.contentType;
  req.contentEncoding = sub.contentEncoding;
  req.languages = sub.languages;
}

/** Gives `req` all that deciding has set on `from`. The two share only values that are never changed in place. */
export function copyDecision(req: ServerRequest, from: ServerRequest): void {
  takeDecision(req, from);
  req.plan = from.plan;
  req.isCleared = from.isCleared;
  req.filters = from.filters.slice();
  req.inputFilters = from.inputFilters.slice();
  if (from.env.pairs.length > 0) req.env.pairs = from.env.pairs;
  req.notes.pairs = from.notes.pairs;
  req.headers.pairs = from.headers.pairs;
  req.errorHeaders.pairs = from.errorHeaders.pairs;
}

/** Makes `req` stand for what its subrequest found, as when a folder turns out to have an index. */
export function adopt(req: ServerRequest, sub: ServerRequest): void {
  takeDecision(req, sub);
  req.notes.set("stands-in", "1");
  req.user ??= sub.user;
  for (const [name, value] of sub.env.pairs) req.env.set(name, value);
  for (const [name, value] of sub.notes.pairs) req.notes.set(name, value);
  adoptHeaders(req, sub);
}

export function adoptHeaders(req: ServerRequest, sub: ServerRequest): void {
  req.headers.pairs = [...sub.headers.pairs, ...req.headers.pairs];
  req.errorHeaders.pairs = [...sub.errorHeaders.pairs, ...req.errorHeaders.pairs];
}

/** Ends `req` in the way that a look-up for it ended. */
export function failLike(req: ServerRequest, found: ServerRequest): number {
  const refusal = found.notes.get("refusal");
  return refusal ? req.refuse(refusal, undefined, found.status) : found.status;
}

/** The request to carry on with after an internal redirect. */
export function redirected(previous: ServerRequest, target: Bytes, asGet: boolean): ServerRequest {
  const req = new ServerRequest(previous.visit, target);
  req.previous = previous;
  req.main = previous.main;
  req.depth = previous.depth;
  req.purpose = previous.purpose;
  req.calledFrom = previous.calledFrom;
  req.status = previous.status;
  req.method = asGet ? "GET" : previous.method;
  req.ownsQuery = previous.ownsQuery && (req.query ?? "").includes(previous.query ?? "");
  req.requestHeaders = previous.requestHeaders.copy();
  req.requestBody = asGet ? undefined : previous.requestBody;
  req.errorHeaders = previous.errorHeaders.copy();
  req.env.pairs = previous.env.pairs.map(([name, value]) => [`REDIRECT_${name}`, value]);
  req.env.set("REDIRECT_STATUS", String(previous.status));
  for (const name of previous.handler === REWRITTEN ? ["Location", "Vary"] : ["Location"]) {
    const value = previous.headers.get(name);
    if (value !== undefined) req.headers.set(name, value);
  }
  return req;
}
