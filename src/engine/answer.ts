// The engine's one entry: a question in, an answer out.

import type { Position } from "../base/problem.ts";
import { defineSlot } from "../config/settings.ts";
import { escapeHtml } from "../syntax/http/escape.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { Table } from "../syntax/http/table.ts";
import { decodePath, hasScheme } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { explainFailure } from "./failures.ts";
import { checkRequestHead } from "./http/request-limits.ts";
import type { Result } from "./module.ts";
import { Pending } from "./pending.ts";
import { failWith, runPhase } from "./phases.ts";
import { evadesRule, mayKeepSlashes } from "./repeated-slashes.ts";
import { type Body, ServerRequest } from "./request.ts";
import { follow, run, start } from "./run.ts";
import type { Site } from "./site.ts";
import { statusPage } from "./status-page.ts";
import { finalContentType } from "./text.ts";
import { type Policy, type Question, Visit } from "./visit.ts";

export interface Answer {
  status: number;
  headers: Table;
  body: Body;
  /** The body is the engine's own page for the status. */
  isGenerated: boolean;
  /** The request that answered, after any internal redirects. */
  req: ServerRequest;
  visit: Visit;
  /** The state of `req` before the response headers were applied to it. */
  unfinished?: Unfinished;
}

interface Unfinished {
  headers: Table["pairs"];
  errorHeaders: Table["pairs"];
  contentType: Bytes | undefined;
}

export interface ErrorDocument {
  kind: "local" | "external" | "text" | "default";
  value(req: ServerRequest): Bytes;
  at: Position;
}

export const errorDocuments = defineSlot<Record<number, ErrorDocument>>(() => ({}));

/** `decided` is the question's request, where a shared decision has made that ready to run. */
export async function answer(site: Site, question: Question, policy: Policy, decided?: ServerRequest): Promise<Answer> {
  if (!decided && question.keepsSlashes === undefined && mayKeepSlashes(site, question))
    return answerWithSlashes(site, question, policy);
  const visit = decided?.visit ?? new Visit(site, question, policy);
  try {
    if (site.isBroken) {
      visit.restOn(site.config.reader.reads);
      return generated(new ServerRequest(visit, question.target), 500);
    }
    const refusal = policy.live ? checkRequestHead(site.config.settings, question) : undefined;
    if (refusal) {
      visit.facts.add("header:*");
      return await answerFailure(new ServerRequest(visit, question.target), refusal, true);
    }
    const { req, failure } = await (decided ? run(decided) : start(visit, () => firstRequest(visit)));
    return failure === undefined ? finished(req) : await answerFailure(req, failure, true);
  } catch (thrown) {
    if (!(thrown instanceof Pending)) throw thrown;
    await thrown.ready;
    policy.trace?.splice(0);
    return answer(site, question, policy);
  }
}

async function answerWithSlashes(site: Site, question: Question, policy: Policy): Promise<Answer> {
  const dry: Policy = { live: policy.live, mayRun: () => false, errorDocuments: false, isDry: true };
  const kept = await answer(site, { ...question, keepsSlashes: true }, dry);
  const merged = await answer(site, { ...question, keepsSlashes: false }, dry);
  const result = await answer(site, { ...question, keepsSlashes: !evadesRule(kept, merged) }, policy);
  for (const { visit } of [kept, merged]) {
    for (const entry of visit.allFiles()) result.visit.note(entry);
    for (const fact of visit.facts) result.visit.facts.add(fact);
  }
  return result;
}

function firstRequest(visit: Visit): ServerRequest {
  const { target, body, file } = visit.question;
  const req = new ServerRequest(visit, target);
  req.requestBody = body;
  if (file) {
    req.filename = file;
    req.uri = String(decodePath(req.uri));
  }
  return req;
}

/**
 * What the site answers when `req` fails with a status: its ErrorDocument, or a page of the engine's.
 * With `mayRedirect`, a rewrite rule that redirects the ErrorDocument redirects the client.
 */
export async function answerFailure(req: ServerRequest, status: number, mayRedirect = false): Promise<Answer> {
  const document = req.settings.get(errorDocuments)[status];
  if (!document || document.kind === "default") return generated(req, status);
  if (document.kind !== "external" && !req.visit.policy.errorDocuments) return generated(req, status);
  const value = document.value(req);
  req.trace?.("error", `${status} is answered by ${value}`, document.at);
  if (document.kind === "text") return generated(req, status, value);
  if (document.kind === "external") {
    if (!req.visit.policy.errorDocuments) return generated(req, status);
    req.headers.set("Location", value);
    return generated(req, 302);
  }

  req.status = status;
  req.env.set("REQUEST_METHOD", req.method);
  const notes = req.notes.get("error-notes");
  if (notes !== undefined) req.env.set("ERROR_NOTES", notes);
  const result = await follow(req, value, true, "error");
  if (result.failure === undefined) return finished(result.req);
  if (mayRedirect && isRewriteRedirect(result)) return generated(result.req, result.failure);
  const { why, hint } = explainFailure(result.req, result.failure);
  const message = `the ErrorDocument ${value} cannot be shown: ${result.req.hasFailed ? "it has an error of its own" : why}`;
  // One that needs code is not at fault where none may run.
  const isUntried = !req.site.setup.exec && req.visit.dynamic !== undefined;
  if (!isUntried)
    req.report({ severity: "warning", topic: "error-document", message, at: document.at, hint, isMistake: true });
  req.errorHeaders = result.req.errorHeaders;
  return generated(req, status);
}

/** A rewrite rule leaves its URL as the file name. After any other redirect, Apache reports the first error. */
function isRewriteRedirect({ req, failure = 0 }: Result): boolean {
  return isRedirectStatus(failure) && hasScheme(req.filename);
}

/** Takes an answer's request back to before it was finished, to end it with another status and no body. */
export function reopened({ req, unfinished }: Answer, status: number): ServerRequest {
  if (unfinished) {
    req.headers = new Table(unfinished.headers);
    req.errorHeaders = new Table(unfinished.errorHeaders);
    req.contentType = unfinished.contentType;
  }
  req.status = status;
  req.body = "";
  return req;
}

/** The answer of a request whose body is complete. */
export function finished(req: ServerRequest): Answer {
  const unfinished = { headers: req.headers.pairs, errorHeaders: req.errorHeaders.pairs, contentType: req.contentType };
  try {
    runPhase("finish", req);
  } catch (error) {
    return generated(req, failWith(req, error));
  }
  const headers = allHeaders(req);
  const type = finalContentType(req);
  if (type !== undefined) headers.set("Content-Type", type);
  if (req.contentEncoding !== undefined) headers.set("Content-Encoding", req.contentEncoding);
  if (req.languages.length > 0) {
    headers.set("Content-Language", [...new Set([...headers.getAll("Content-Language"), ...req.languages])].join(","));
  }
  return {
    status: req.status,
    headers: foldVary(headers, req),
    body: req.body ?? "",
    isGenerated: false,
    req,
    visit: req.visit,
    unfinished,
  };
}

function generated(req: ServerRequest, status: number, text?: Bytes): Answer {
  const location = isRedirectStatus(status) ? req.responseHeader("Location") : undefined;
  const allowed = req.headers.get("Allow");
  req.status = status;
  req.headers = req.errorHeaders;
  req.errorHeaders = new Table();
  req.contentType = `text/html; charset=${text === undefined ? "utf-8" : "iso-8859-1"}`;
  if (location !== undefined) req.headers.set("Location", location);
  if (allowed !== undefined) req.headers.set("Allow", allowed);
  try {
    runPhase("finishError", req);
  } catch (error) {
    failWith(req, error);
  }
  const headers = allHeaders(req);
  if (status !== 204 && status !== 304) headers.set("Content-Type", req.contentType);
  const link = location && `<p>The page is at <a href="${escapeHtml(location)}">${escapeHtml(location)}</a>.</p>`;
  const body = text ?? statusPage(status, link ?? req.notes.get("status-detail"));
  return { status, headers: foldVary(headers, req), body, isGenerated: text === undefined, req, visit: req.visit };
}

function allHeaders({ errorHeaders, headers }: ServerRequest): Table {
  return new Table(errorHeaders.pairs.length > 0 ? [...errorHeaders.pairs, ...headers.pairs] : headers.pairs);
}

function foldVary(headers: Table, req: ServerRequest): Table {
  if (req.env.has("force-no-vary")) headers.delete("Vary");
  if (!headers.has("Vary")) return headers;
  const names = new Table();
  for (const name of headers.getAll("Vary").flatMap((value) => value.split(/[\s,]+/))) {
    if (name && !names.has(name)) names.add(name, "");
  }
  headers.set("Vary", names.pairs.map(([name]) => name).join(","));
  return headers;
}
