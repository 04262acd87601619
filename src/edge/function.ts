// The edge function: the engine, answering one request from a snapshot of the site.
import { isError } from "../base/problem.ts";
import { type Answer, answer } from "../engine/answer.ts";
import { readBody, toQuestion } from "../engine/http/question.ts";
import { statusPage } from "../engine/status-page.ts";
import type { Client, Question } from "../engine/visit.ts";
import { ANONYMOUS } from "../engine/visitor.ts";
import { splitTarget, withQuery } from "../syntax/http/url.ts";
import { Assets } from "./assets.ts";
import { rebaseBody, rebaseHeaders } from "./base.ts";
import { askFallback } from "./fallback.ts";
import type { EdgeFunction, EdgeHost } from "./host.ts";
import { type EdgePolicy, NeedsServer } from "./published.ts";
import { isPersonal, keepPrivate, replyOf, toResponse, wholeFileOf } from "./respond.ts";
import type { EdgeSite } from "./site.ts";
import { sitesOf } from "./sites.ts";
import type { Snapshot } from "./snapshot.ts";

export function createFunction(snapshot: Snapshot): EdgeFunction {
  const { base, limits } = snapshot;
  const siteFor = sitesOf(snapshot);
  return async (request, host) => {
    try {
      const read = await readBody(request, limits["request-bytes"]);
      if (read === "too large") return statusResponse(413);
      const question = toQuestion(request, clientOf(host), read.body);
      if (!question) return statusResponse(400);
      const { path, query } = splitTarget(question.target);
      if (`${path}/` === base)
        return new Response(null, { status: 301, headers: { Location: withQuery(base, query) } });
      if (!path.startsWith(base)) return statusResponse(404);
      question.target = question.target.slice(base.length - 1);
      return await respond(await siteFor(question.target, host.key), question, host);
    } catch (error) {
      // A fault never hands the request on to the host, which would skip the access rules.
      console.error("htbake:", error);
      return statusResponse(500);
    }
  };
}

/** If the host gives no address, the visitor counts as anonymous and matches no rule by address. */
function clientOf({ address }: EdgeHost): Client {
  return address ? { address: address.replace(/^::ffff:(?=\d+\.)/i, ""), port: 0 } : ANONYMOUS;
}

function statusResponse(status: number): Response {
  return new Response(statusPage(status), { status, headers: { "Content-Type": "text/html; charset=utf-8" } });
}

async function respond(site: EdgeSite, question: Question, host: EdgeHost): Promise<Response> {
  const { base } = site.snapshot;
  const assets = new Assets(site, host);
  const policy: EdgePolicy = { live: true, mayRun: () => false, errorDocuments: true, assets };
  try {
    const result = await answer(site, question, policy);
    logErrors(result);
    if (base !== "/") rebaseBody(result, base);
    const reply = await replyOf(result);
    moveUnderBase(reply.headers, site, question);
    const file = host.passFile && !question.headers.has("Range") && question.method === "GET" && wholeFileOf(reply);
    return (file && host.passFile?.(assets.pathOf(file), reply.headers)) || (await toResponse(reply, assets));
  } catch (thrown) {
    if (!(thrown instanceof NeedsServer)) throw thrown;
    return forward(site, question, thrown);
  }
}

async function forward(site: EdgeSite, question: Question, { req }: NeedsServer): Promise<Response> {
  try {
    const response = await askFallback(site.snapshot.fallback as string, question);
    if (isPersonal({ req, visit: req.visit })) keepPrivate(response.headers);
    moveUnderBase(response.headers, site, question);
    return response;
  } catch (error) {
    console.error("htbake: the fallback failed:", error);
    return statusResponse(502);
  }
}

function moveUnderBase(headers: Headers, { snapshot: { base, host } }: EdgeSite, { origin }: Question): void {
  if (base !== "/") rebaseHeaders(headers, base, [origin.host, host]);
}

function logErrors({ visit }: Answer): void {
  for (const { message, at } of visit.problems.filter(isError)) console.error(`htbake: ${at?.file ?? ""}: ${message}`);
}
