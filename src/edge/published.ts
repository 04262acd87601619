// The edge's stand-in for the secrets and conveyor modules: it gives out what the build has published, and nothing
// else.
import { isInside } from "../base/paths.ts";
import { takeIndexName } from "../engine/generated.ts";
import type { Handled, Module, Outcome } from "../engine/module.ts";
import { NOT_A_FILE } from "../engine/phases.ts";
import { FOLDER_TYPE, type Purpose, REWRITTEN, type ServerRequest } from "../engine/request.ts";
import { lookUpFile } from "../engine/subrequests.ts";
import type { Policy } from "../engine/visit.ts";
import { allowsMethod, pathInfoSlot } from "../modules/core/default-handler.ts";
import { ssiSlot } from "../modules/include/settings.ts";
import { escapePath, unescapePercent } from "../syntax/http/escape.ts";
import { isRead } from "../syntax/http/methods.ts";
import { splitTarget, withQuery } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Assets } from "./assets.ts";
import type { EdgeSite } from "./site.ts";
import type { BuiltPage, FileRecord } from "./snapshot.ts";
import type { SnapshotEntry } from "./snapshot-disk.ts";

export interface EdgePolicy extends Policy {
  assets: Assets;
}

/** Ends the engine's work on a request that is to go to the fallback. */
export class NeedsServer {
  constructor(readonly req: ServerRequest) {}
}

/** The one spelling of a URL that a built page is known by. */
export function pageKey(target: Bytes): Bytes {
  const { path, query } = splitTarget(target);
  const respell = (text: Bytes): Bytes => escapePath(unescapePercent(text));
  return withQuery(respell(path), query ? query.replaceAll("+", " ").replace(/[^&=]+/g, respell) : undefined);
}

function guard(req: ServerRequest): Outcome {
  const { purpose, site } = req;
  const file: SnapshotEntry | undefined = req.file;
  if (!file || !req.exists || req.handler === REWRITTEN) return undefined;
  const { record } = file;
  const isOutOfReach = record?.isInternal && purpose !== "include" && purpose !== "error";
  if (file.isWithheld || isOutOfReach || !site.roots().some((root) => isInside(root, file.path)))
    return req.refuse("not published");
  if (record?.twin !== undefined && purpose !== "source") {
    const isLedHere = req.previous || (req.main && purpose !== "probe") || req.notes.has("stands-in");
    if (record.isSource && !isLedHere) return 404;
    const refusal = purpose === "error" ? undefined : refusalOfTwin(req, record.twin);
    if (refusal) return refusal;
  }
  req.isCleared = true;
  return undefined;
}

/** A page and its source are one thing, so what is refused under one name is refused under the other. */
function refusalOfTwin(req: ServerRequest, name: Bytes, purpose: Purpose = "source"): Outcome {
  const twin = lookUpFile(req, name, purpose);
  if (twin.hasFailed) return twin.status;
  if (!twin.notes.has("refusal")) return undefined;
  for (const value of twin.errorHeaders.getAll("WWW-Authenticate")) req.errorHeaders.set("WWW-Authenticate", value);
  return req.refuse("its source is refused", undefined, twin.status);
}

/** Whether a request may go to the fallback. A refusal never does, since that server may not know the reason for it. */
function mayForward(req: ServerRequest): boolean {
  if (req.main) return mayForward(req.main);
  const hasFallback = (req.site as EdgeSite).snapshot.fallback !== undefined;
  return hasFallback && (req.purpose !== "error" || req.status === 404);
}

function leaveToServer(req: ServerRequest): number {
  if (mayForward(req)) throw new NeedsServer(req);
  return 501;
}

function pageForUrl(req: ServerRequest): BuiltPage | undefined {
  if (req.main || req.purpose === "error") return undefined;
  const { pages } = (req.site as EdgeSite).contents;
  const key = pages.size === 0 ? "" : pageKey(req.visit.question.target);
  const exact = pages.get(key);
  const page = exact ?? pages.get(splitTarget(key).path);
  if (!page || page.source !== (req.isFile ? req.file?.path : undefined)) return undefined;
  // A script's page holds only for the exact query that it was built with.
  return exact || !needsServer((req.file as SnapshotEntry | undefined)?.record) ? page : undefined;
}

function needsServer(record: FileRecord | undefined): boolean {
  return record !== undefined && !record.content && record.text === undefined && !record.page;
}

function handle(req: ServerRequest): Handled | Promise<Handled> {
  if (req.handler === REWRITTEN || req.filename.startsWith(NOT_A_FILE)) return undefined;
  const file: SnapshotEntry | undefined = req.isFile ? req.file : undefined;
  const record = file?.record;
  const forUrl = pageForUrl(req);
  if (forUrl) return sendBuilt(req, forUrl);
  if (!file || !record) return handleWithoutFile(req);
  if (record.errorPage && req.purpose === "error" && !mayForward(req)) return sendBuilt(req, record.errorPage);
  // A fragment or an error page is made afresh, since it sees the variables of the request that led to it.
  if (record.page && !((req.main || req.purpose === "error") && record.content)) {
    const acceptsPathInfo = !req.pathInfo || req.settings.get(pathInfoSlot).accept === "on";
    if (req.pathInfo && record.page.ranCode && mayForward(req)) throw new NeedsServer(req);
    return acceptsPathInfo ? sendBuilt(req, record.page) : 404;
  }
  if (needsServer(record)) return record.hasFailed && !mayForward(req) ? 500 : leaveToServer(req);
  return isOpenedByEngine(req)
    ? assetsOf(req)
        .load(file)
        .then(() => undefined)
    : undefined;
}

/** Whether the engine must read the file's content. Any other file is streamed from the host to the visitor. */
function isOpenedByEngine({ main, filters, handler, mediaType, site }: ServerRequest): boolean {
  const name = handler ?? mediaType;
  if (main || (name !== "default-handler" && site.registry.handlers.has(name))) return true;
  const isNamed = filters.some((filter) =>
    /^(?:includes|substitute)$/i.test(typeof filter === "string" ? filter : filter.name),
  );
  // A filter that goes by type chooses only when it runs.
  const mayBeChosen = filters.some((filter) => typeof filter !== "string" && filter.stage !== "page");
  return isNamed || (mayBeChosen && /^text\/|xml|json|script/.test(mediaType));
}

function handleWithoutFile(req: ServerRequest): Handled {
  const { serverHandlers } = (req.site as EdgeSite).snapshot;
  if (req.handlers.some((name) => serverHandlers.includes(name.toLowerCase()))) return leaveToServer(req);
  return req.mediaType === FOLDER_TYPE && req.handler === "cgi-script" ? 403 : undefined;
}

function assetsOf({ visit }: ServerRequest): Assets {
  return (visit.policy as EdgePolicy).assets;
}

async function sendBuilt(
  req: ServerRequest,
  { asset, type, headers = [], hasIncludes, ranCode, varies }: BuiltPage,
): Promise<Handled> {
  const isScriptsTurn = ranCode && !isRead(req.method);
  if ((varies || isScriptsTurn) && mayForward(req)) throw new NeedsServer(req);
  if (isScriptsTurn && needsServer((req.file as SnapshotEntry | undefined)?.record)) return 501;
  req.filters = hasIncludes ? ["INCLUDES"] : [];
  if (!allowsMethod(req)) {
    req.handlers = ["default-handler"];
    return undefined;
  }
  const body = (req.site as EdgeSite).disk.entryFor(asset, req.file?.path ?? req.filename);
  if (req.main || hasIncludes) await assetsOf(req).load(body);
  req.body = body;
  req.contentType = type ?? req.contentType;
  for (const [name, value] of headers) req.headers.set(name, value);
  // These validators are the file's, and say nothing of what it includes.
  const { keepsEtag, keepsLastModified } = req.settings.get(ssiSlot);
  if (keepsEtag || keepsLastModified) req.notes.set("always-send", "1");
  // Apache sends what it has generated whole.
  req.requestHeaders.delete("Range");
  return "done";
}

export const published: Module = { names: [], directives: [], hooks: { guard }, handle };

function generatedFrom(req: ServerRequest): Bytes | undefined {
  return req.isFile || req.previous || req.handler === REWRITTEN ? undefined : pageForUrl(req)?.generatedFrom;
}

/** To the rules, a feed or a further page of a list is there, as it was when the site was built. */
export const generated: Module = {
  names: [],
  directives: [],
  hooks: {
    fixup: (req) => {
      const from = generatedFrom(req);
      if (!from) return from === undefined ? undefined : "done";
      return refusalOfTwin(req, req.site.root + from, "probe") ?? takeIndexName(req) ?? "done";
    },
  },
  standInFor: (req, path) =>
    path === req.filename && generatedFrom(req) !== undefined
      ? { ...req.visit.stat(path), kind: req.uri.endsWith("/") ? "folder" : "file" }
      : undefined,
};
