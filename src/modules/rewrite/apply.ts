// Runs a list of rules. As in Apache, the result so far is kept in `req.filename` and `req.query`.

import type { ServerRequest } from "../../engine/request.ts";
import { formatOrigin, parseOrigin, targetOf, withQuery } from "../../syntax/http/url.ts";
import { oncePer } from "../../syntax/once.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { indexByPrefix } from "../../syntax/text/prefix-index.ts";
import { proxyTarget } from "./back-end.ts";
import { noteTypeAndHandler, setVariablesAndCookies } from "./effects.ts";
import { expandToPieces, type Piece } from "./expand.ts";
import { runsOf } from "./rule-runs.ts";
import type { Context, Flags, Rule } from "./settings.ts";

export interface Rewritten {
  /** The last rule that changed the URL. */
  rule?: Rule;
  /** Ends the request, whatever the URL has become. */
  failure?: number;
  redirectStatus?: number;
  passThrough?: boolean;
}

const ABSOLUTE_URL = /^(?:(?:https?|ftp|gopher|ldap|nntp|wss?|h2c?|ajp|fcgi|scgi|balancer):\/\/|mailto:|news:)/i;
const MAX_LENGTH = 16_380;

export function isAbsoluteUrl(text: Bytes): boolean {
  return ABSOLUTE_URL.test(text);
}

/** A chained rule matters even when it fails, since it takes the rest of its chain along. */
const indexOf = oncePer((rules: Rule[]) =>
  indexByPrefix(rules.map((rule) => (rule.negated || rule.flags.chain ? "" : rule.pattern.prefix))),
);

/** `folder` is what the rules are relative to, or undefined at the server's top level. */
export function applyRules(req: ServerRequest, rules: Rule[], folder: Bytes | undefined): Rewritten {
  const result: Rewritten = {};
  let rounds = 1;
  for (let next = 0; ; ) {
    const found = findRule(req, rules, next, folder);
    if (!found) return result;
    const { rule, position, context } = found;
    const { flags } = rule;
    req.decidedAt = rule.at;
    result.failure = applyRule(context, rule, folder, result);
    if (result.failure) return result;
    if (flags.stop === "end") req.notes.set("rewrite-end", "1");
    if (flags.stop === "pass-through" && !folder) return { ...result, rule, passThrough: true };
    if (flags.stop || flags.proxy) return result;
    if (req.filename.length > MAX_LENGTH || (flags.rounds && ++rounds >= flags.rounds)) {
      return { failure: req.fail("these rules go on rewriting for ever", rule.at) };
    }
    next = flags.rounds ? 0 : position + 1 + (flags.skip ?? 0);
  }
}

interface Found {
  rule: Rule;
  position: number;
  context: Context;
}

function findRule(req: ServerRequest, rules: Rule[], from: number, folder: Bytes | undefined): Found | undefined {
  const whole = folder ? req.filename + req.pathInfo : req.filename;
  const subject = folder && whole.startsWith(folder) ? whole.slice(folder.length) : whole;
  let next = from;
  // A trace shows the rules that cannot match too, since one of them may be the one that was meant to.
  const positions = req.trace ? [...rules.keys()] : indexOf(rules)(subject);
  const runs = req.trace ? [] : runsOf(rules);
  for (let index = 0; index < positions.length; index++) {
    const position = positions[index] as number;
    const run = runs[position];
    const rule = rules[position] as Rule;
    const { notInSubrequests, status, isFinalStatus } = rule.flags;
    if (position < next || (req.main && (notInSubrequests || (status && !isFinalStatus)))) continue;
    req.at = rule.at;
    const match = rule.pattern.exec(subject);
    const isMatch = (match !== undefined) !== rule.negated;
    req.trace?.(
      "rewrite",
      `"${subject}" ${isMatch ? "matches" : "does not match"} ${rule.negated ? "!" : ""}${rule.pattern.source}`,
      rule.at,
    );
    if (isMatch) {
      const context = { req, ruleGroups: match?.groups ?? [], conditionGroups: [], headersRead: [] };
      if (conditionsHold(context, rule)) return { rule, position, context };
      // The rules of a run share a prefix, so they are neighbours among the positions too.
      if (run) index += run.after(position, context) - position - 1;
    } else if (run) index += run.end - position - 1;
    for (next = position + 1; rules[next - 1]?.flags.chain; ) next++;
  }
  return undefined;
}

function conditionsHold(context: Context, { conditions, at }: Rule): boolean {
  const vary: Bytes[] = [];
  let isSettled = false;
  for (const condition of conditions) {
    if (!isSettled) {
      context.req.at = condition.at;
      context.headersRead = [];
      isSettled = condition.holds(context);
      if (isSettled && !condition.noVary) vary.push(...context.headersRead);
    }
    if (condition.orNext) continue;
    if (!isSettled) return false;
    isSettled = false;
  }
  context.req.at = at;
  for (const header of vary) context.req.headers.append("Vary", header);
  return true;
}

function applyRule(context: Context, rule: Rule, folder: Bytes | undefined, result: Rewritten): number | undefined {
  const { req } = context;
  const { substitution, flags, at } = rule;
  const pieces = substitution === undefined ? undefined : expandToPieces(substitution, context, flags);
  if (pieces && !flags.isFinalStatus && !flags.allowSuppliedMark && suppliesQuery(pieces, flags)) {
    return req.refuse('a variable or a map puts a "?" into the result of a RewriteRule without [UnsafeAllow3F]', at);
  }
  setVariablesAndCookies(context, flags);
  if (flags.status === 401 || flags.status === 403) return req.refuse("forbidden by a RewriteRule", at, flags.status);
  if (flags.isFinalStatus) {
    req.trace?.("rewrite", `answers ${flags.status}`, at);
    return flags.status;
  }
  if (pieces) {
    let target = takeQuery(req, pieces.map(({ text }) => text).join(""), flags);
    if (!target.startsWith("/") && !isAbsoluteUrl(target)) target = (folder ?? "/") + target;
    if (flags.discardPathInfo) req.pathInfo = "";
    if (flags.proxy) {
      const allowed = proxyTarget(req, target, pieces);
      if (allowed === undefined) {
        req.say("warning", "a request may not choose the host of a back end", at, 'write the host out, up to its "/"');
        return req.refuse("it would choose the host of a back end", at);
      }
      target = allowed;
    } else if (flags.status && !isAbsoluteUrl(target)) target = req.absolute(target);
    else if (!flags.status) target = withoutOwnOrigin(req, target);
    req.filename = target;
    req.trace?.("rewrite", `becomes ${withQuery(target, req.query)}`, at);
    result.rule = rule;
    if (isAbsoluteUrl(target)) result.redirectStatus = flags.status ?? 302;
  }
  if (!isAbsoluteUrl(req.filename)) noteTypeAndHandler(context, flags);
  return undefined;
}

/** A "?" that the rule's author did not write could start the query, and so cut off the rest of the path. */
function suppliesQuery(pieces: Piece[], { queryAtLastMark }: Flags): boolean {
  const marks = pieces.filter(({ text, source }) => source !== "escaped" && text.includes("?"));
  const mark = marks.at(queryAtLastMark ? -1 : 0);
  return mark !== undefined && mark.source !== "written";
}

/** Without R, a full URL with the site's own ServerName is no redirect. */
function withoutOwnOrigin(req: ServerRequest, url: Bytes): Bytes {
  const origin = parseOrigin(url);
  const own = req.site.config.origin;
  return origin && own && formatOrigin(origin) === formatOrigin(own) ? targetOf(url) : url;
}

/** Moves the query of a substitution into the request, and gives the rest. */
function takeQuery(req: ServerRequest, target: Bytes, flags: Flags): Bytes {
  const takesQuery = !/^(?:ftp|gopher|ldap|news|nntp):/i.test(target);
  if (flags.discardQuery || !takesQuery) req.query = undefined;
  const mark = flags.queryAtLastMark ? target.lastIndexOf("?") : target.indexOf("?");
  if (mark === -1 || !takesQuery) return target;
  const own = target.slice(mark + 1);
  const appended = own ? `${own}&${req.query ?? ""}` : req.query;
  req.query = (flags.appendQuery ? appended : own)?.replace(/&$/, "") || undefined;
  return target.slice(0, mark);
}
