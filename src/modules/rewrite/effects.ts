// What a rule sets besides the URL.
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { formatTime } from "../../syntax/text/time.ts";
import { expand } from "./expand.ts";
import type { Context, Flags } from "./settings.ts";

export function setVariablesAndCookies(context: Context, { variables, cookies }: Flags): void {
  const { req } = context;
  for (const variable of variables) {
    const [, name = "", value = ""] = /^([^:]*):?(.*)$/s.exec(expand(variable, context)) ?? [];
    if (name.startsWith("!")) req.env.delete(name.slice(1));
    else req.env.set(name, value);
  }
  for (const cookie of cookies) setCookie(req, expand(cookie, context));
}

function setCookie(req: ServerRequest, fields: Bytes): void {
  const [name, value, domain, minutes, path = "/", secure = "", httpOnly = "", sameSite = "0"] = fields
    .split(fields.startsWith(";") ? ";" : ":")
    .filter((field) => field !== "");
  if (!domain) return;
  let top = req;
  while (top.main) top = top.main;
  // Rules run again after each internal redirect, and the cookie is to be sent once.
  if (top.errorHeaders.getAll("Set-Cookie").some((cookie) => cookie.startsWith(`${name}=`))) return;
  const parts = [`${name}=${value}`, `path=${path}`, `domain=${domain}`];
  const lifetime = Number.parseInt(minutes ?? "", 10) * 60_000;
  if (lifetime) parts.push(`expires=${formatTime("%a, %d-%b-%Y %T GMT", req.visit.now() + lifetime, "gmt")}`);
  if (/^(?:true|1|secure)$/i.test(secure)) {
    parts.push("secure");
    // Apache heeds this field only on a secure cookie.
    if (/^(?:true|1|httponly)$/i.test(httpOnly)) parts.push("HttpOnly");
  }
  if (!/^(?:false|0)$/i.test(sameSite)) parts.push(`SameSite=${sameSite}`);
  top.errorHeaders.add("Set-Cookie", parts.join("; "));
}

export function noteTypeAndHandler(context: Context, { type, handler }: Flags): void {
  if (type) context.req.notes.set("rewrite-type", lower(expand(type, context)));
  if (handler) context.req.notes.set("rewrite-handler", lower(expand(handler, context)));
}

export function forceTypeAndHandler(req: ServerRequest): void {
  if (req.handler === REWRITTEN) return;
  const handler = req.notes.get("rewrite-handler");
  req.contentType = req.notes.get("rewrite-type") || req.contentType;
  if (handler) req.handlers = [handler];
}
