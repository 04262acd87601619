// What a visitor gets by following a link. A subrequest cannot tell, since it skips redirecting rules and SetEnvIf.

import type { Entry } from "../base/disk.ts";
import { withoutExtension } from "../base/paths.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { formatOrigin, parseOrigin, targetOf, withQuery } from "../syntax/http/url.ts";
import { oncePer } from "../syntax/once.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { prepare } from "./phases.ts";
import { CLEAN_URL } from "./published-url.ts";
import { REWRITTEN, ServerRequest } from "./request.ts";
import { ignoresNames, type SharedDecisions } from "./shared-decisions.ts";
import { redirected } from "./subrequests.ts";
import { type Question, Visit } from "./visit.ts";
import { isSameTarget, movedTo } from "./visitor.ts";

const MOST_HOPS = 10;

/** Whether --ignore covers the URL or the file that a look-up has found. */
export function isLeftOut({ site, uri, file }: ServerRequest): boolean {
  return site.isIgnored(uri) || (file !== undefined && site.isIgnored(site.disk.short(file.path)));
}

/** Decides a request of its own, up to its handler. */
function decideAlone(asker: Visit, question: Question): ServerRequest {
  const { live, mayRun } = asker.policy;
  const visit = new Visit(asker.site, question, { live, mayRun, errorDocuments: false, isDry: true });
  visit.verified = asker.verified;
  let req = new ServerRequest(visit, question.target);
  req.status = prepare(req) ?? 200;
  for (let hop = 0; hop < MOST_HOPS && req.status === 200 && req.handler === REWRITTEN; hop++) {
    req = redirected(req, withQuery(req.filename, req.query), false);
    req.status = prepare(req) ?? 200;
  }
  return req;
}

/** A build's visitor and disk stay the same, so a listing on every page costs one decision for each entry. */
const decisionsOf = oncePer((_build: SharedDecisions): Map<Bytes, ServerRequest> => new Map());

/** Decides a request of its own, and notes for `asker` what the decision read. */
function decideFor(asker: Visit, question: Question): ServerRequest {
  const { live, decisions } = asker.policy;
  const decide = (): ServerRequest => decideAlone(asker, question);
  const key = formatOrigin(question.origin) + question.target;
  const req = decisions ? decisionsOf(decisions).getOrInsertComputed(key, decide) : decide();
  const { visit } = req;
  for (const entry of visit.files) asker.note(entry);
  for (const reads of visit.shared) asker.restOn(reads);
  // A build has one visitor, and it reports what the rules look at with the pages that they guard.
  for (const fact of visit.facts) if (live || fact === "clock") asker.facts.add(fact);
  return req;
}

function linkQuestion({ question }: Visit, path: Bytes): Question {
  const { origin, headers, client } = question;
  return { method: "GET", target: escapePath(path), origin, headers, client };
}

/** Decides the request that this visitor would make by following a link to a decoded URL path. */
export function decideLink(visit: Visit, path: Bytes): ServerRequest {
  return decideFor(visit, linkQuestion(visit, path));
}

/** The request that ends up answering this visitor at a decoded URL path, after any redirects within the site. */
function arrivalAt({ visit }: ServerRequest, path: Bytes): ServerRequest | undefined {
  let question = linkQuestion(visit, path);
  for (let hop = 0; hop < MOST_HOPS; hop++) {
    const req = decideFor(visit, question);
    if (!isRedirectStatus(req.status)) return req.status === 200 ? req : undefined;
    const location = req.responseHeader("Location") ?? "";
    const [to = question.origin, target] = [parseOrigin(location), targetOf(location)];
    // Only the same path at another host may be a rule for the canonical host.
    if (to.host !== question.origin.host && !isSameTarget(target, question.target)) return undefined;
    question = { ...movedTo(question, to), target };
  }
  return undefined;
}

/** A look-up has usually just looked at this path, perhaps without asking the system. */
function seenAt(visit: Visit, path: Bytes): Entry {
  return visit.files.findLast((entry) => entry.path === path) ?? visit.stat(path);
}

/** Whether a link to `path` leads the visitor of `req` to the file or folder that the subrequest `found` is for. */
export function isReachable(req: ServerRequest, found: ServerRequest, path: Bytes): boolean {
  if (isLeftOut(found) || req.site.isIgnored(path)) return false;
  // Where no rule looks at names or at the visitor, a request of its own would be decided as the subrequest was.
  // A folder that shares a page's clean URL may have rules of its own.
  const isClean = found.notes.has(CLEAN_URL);
  const sharesUrl = isClean && seenAt(found.visit, withoutExtension(found.filename)).kind === "folder";
  if (found.status === 200 && !sharesUrl && ignoresNames(found)) return true;
  const arrival = arrivalAt(req, path);
  if (!arrival || isLeftOut(arrival)) return false;
  return path.endsWith("/") && !isClean ? arrival.uri.startsWith(path) : arrival.file?.path === found.file?.path;
}
