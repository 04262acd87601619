// The handler of a request whose file name is a back end's URL.
import { BackEndError } from "../../base/problem.ts";
import type { Handled } from "../../engine/module.ts";
import { NOT_A_FILE } from "../../engine/phases.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { percent, unescapePercent } from "../../syntax/http/escape.ts";
import { parseOrigin, splitTarget, targetOf, withQuery } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { send } from "./client.ts";
import { headersToSend, takeHeaders } from "./headers.ts";
import type { Incoming } from "./messages.ts";
import { proxySlot } from "./settings.ts";

export const PROXY_HANDLER = "proxy-server";

/** Gives the target for the back end, or undefined if ".." would take it outside the configured path and its rules. */
function targetToSend(req: ServerRequest, url: Bytes): Bytes | undefined {
  const own = splitTarget(targetOf(url));
  if (/[/\\]\.\.?(?:[/\\;]|$)/.test(unescapePercent(own.path))) return undefined;
  const queries = [own.query, req.readQuery()].filter((query) => query !== undefined);
  return withQuery(own.path, queries.length > 0 ? queries.join("&") : undefined).replace(/[^!-~]|#/g, percent);
}

async function takeAnswer(req: ServerRequest, { status, headers, body }: Incoming): Promise<Handled> {
  if (req.settings.get(proxySlot).overrides?.(status)) {
    await body.cancel();
    if (status === 401) {
      for (const value of headers.getAll("WWW-Authenticate")) req.errorHeaders.add("WWW-Authenticate", value);
    }
    return status;
  }
  // An ErrorDocument keeps the status that it stands for.
  if (req.status === 200) req.status = status;
  takeHeaders(req, headers);
  const isEmpty = req.method === "HEAD" || status === 204 || status === 304;
  req.body = isEmpty ? "" : body;
  if (isEmpty) await body.cancel();
  else if (req.main) await req.readContent();
  return "done";
}

export async function forward(req: ServerRequest): Promise<Handled> {
  if (!req.filename.startsWith(NOT_A_FILE)) return 404;
  const { visit, site, settings, method, requestBody: body } = req;
  if (!visit.policy.live) {
    visit.dynamic ??= "a back end";
    // A back end's failure is not reported against a page that includes it.
    req.hasFailed = true;
    return 503;
  }
  visit.facts.add("script");
  const url = req.filename.slice(NOT_A_FILE.length);
  const origin = parseOrigin(url);
  const target = targetToSend(req, url);
  const seconds = Number(
    req.notes.get("proxy-timeout") ?? settings.get(proxySlot).seconds ?? site.limits["script-seconds"],
  );
  if (!origin) throw new BackEndError(502, `${url} is not the URL of an http or https back end`);
  if (target === undefined) return 400;
  const incoming = await send({ origin, method, target, headers: headersToSend(req, origin), body, seconds });
  return takeAnswer(req, incoming);
}
