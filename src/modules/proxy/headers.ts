// The headers that pass between the client and a back end.
import type { ServerRequest } from "../../engine/request.ts";
import { Table } from "../../syntax/http/table.ts";
import { authorityOf, hasScheme, type Origin, targetOf } from "../../syntax/http/url.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { proxySlot, type Renaming } from "./settings.ts";

/** These headers belong to one connection, so a proxy never passes them on. */
export const HOP_BY_HOP =
  /^(?:connection|keep-alive|proxy-(?:connection|authorization|authenticate)|te|trailer|transfer-encoding|upgrade|expect|content-length)$/i;
/** An include drops these headers, since it is wanted whole and plain whatever the client asked of the page. */
const OF_THE_PAGE = /^(?:if-.*|range|accept-encoding|content-.*)$/i;
const HOLDS_URL = /^(?:location|content-location|uri|destination)$/i;

function namedIn(connection: Bytes[]): Bytes[] {
  return connection.flatMap((list) => lower(list).split(/[\s,]+/));
}

export function headersToSend(req: ServerRequest, backEnd: Origin): Table {
  const { preservesHost, addsHeaders = true } = req.settings.get(proxySlot);
  const { question, facts } = req.visit;
  facts.add("header:*");
  const isPart = req.main !== undefined || req.purpose === "error";
  const named = namedIn(question.headers.getAll("Connection"));
  // By its Connection header a client can drop only what it sent itself, never what RequestHeader has set.
  const isTakenBack = (name: Bytes, value: Bytes): boolean =>
    named.includes(lower(name)) && question.headers.get(name) === value;
  const headers = new Table(
    req.requestHeaders.pairs.filter(
      ([name, value]) => !HOP_BY_HOP.test(name) && !isTakenBack(name, value) && !(isPart && OF_THE_PAGE.test(name)),
    ),
  );
  const host = req.header("Host") ?? authorityOf(req.visit.origin());
  headers.set("Host", preservesHost ? host : authorityOf(backEnd));
  if (req.requestBody !== undefined) headers.set("Content-Length", String(req.requestBody.length));
  if (addsHeaders) {
    headers.append("X-Forwarded-For", req.visit.client().address);
    headers.append("X-Forwarded-Host", host);
    headers.append("X-Forwarded-Server", req.site.config.origin?.host ?? "localhost");
  }
  return headers;
}

function reverseUrl(req: ServerRequest, url: Bytes): Bytes {
  for (const { inner, outer } of req.settings.get(proxySlot).urls) {
    const subject = inner.startsWith("/") && hasScheme(url) ? targetOf(url) : url;
    if (!lower(subject).startsWith(lower(inner))) continue;
    const result = outer + subject.slice(inner.length);
    return hasScheme(result) ? result : req.absolute(result);
  }
  return url;
}

function reverseCookie(req: ServerRequest, cookie: Bytes): Bytes {
  const { cookieDomains, cookiePaths } = req.settings.get(proxySlot);
  const rename = (value: Bytes, renamings: Renaming[], fold: (text: Bytes) => Bytes): Bytes =>
    renamings.find(({ inner }) => fold(value).startsWith(fold(inner)))?.outer ?? value;
  return cookie
    .replace(/(;\s*path=)([^;]*)/i, (_, key, path) => key + rename(path, cookiePaths, String))
    .replace(/(;\s*domain=)([^;]*)/i, (_, key, domain) => key + rename(domain, cookieDomains, lower));
}

export function takeHeaders(req: ServerRequest, received: Table): void {
  const named = namedIn(received.getAll("Connection"));
  req.contentType = received.get("Content-Type");
  req.contentEncoding = undefined;
  req.languages = [];
  for (const [name, value] of received.pairs) {
    const folded = lower(name);
    if (HOP_BY_HOP.test(name) || named.includes(folded) || folded === "content-type") continue;
    if (HOLDS_URL.test(name)) req.headers.set(name, reverseUrl(req, value));
    else req.headers.add(name, folded === "set-cookie" ? reverseCookie(req, value) : value);
  }
}
