// What stands above and below a listing.

import { settle } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { runIncluded } from "../../engine/run.ts";
import { lookUpUrl } from "../../engine/subrequests.ts";
import { HTML_4_DOCTYPE } from "../../syntax/html/doctype.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { escapeHtml } from "../../syntax/http/escape.ts";
import { withQuery } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { emptyTag } from "./cells.ts";
import type { View } from "./view.ts";

const HTML_START = `${HTML_4_DOCTYPE}\n<html>`;
const XHTML_START = `<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN"
"http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd">
<html xmlns="http://www.w3.org/1999/xhtml">`;

interface Insert {
  markup: Bytes;
  /** The file has its own start or end of the HTML document. */
  isWhole: boolean;
}

function lookUpInsert(req: ServerRequest, url: Bytes): ServerRequest {
  return lookUpUrl(req, withQuery(url, req.query), "include", req.ownsQuery);
}

/** A negotiated header is text, whatever the client accepts. */
function lookUpHeader(req: ServerRequest, url: Bytes): ServerRequest {
  const { requestHeaders } = req;
  req.requestHeaders = requestHeaders.copy();
  req.requestHeaders.set("Accept", "text/html, text/plain");
  req.requestHeaders.delete("Accept-Encoding");
  try {
    return lookUpInsert(req, url);
  } finally {
    req.requestHeaders = requestHeaders;
  }
}

/** Sites name one file for every folder, so one that is missing or withheld is no fault. */
async function insertOf(
  view: View,
  url: Bytes | undefined,
  lookUp: (url: Bytes) => ServerRequest,
): Promise<Insert | undefined> {
  if (url === undefined) return undefined;
  const found = await settle(() => lookUp(url));
  const isHtml = isHtmlType(found.mediaType);
  if (found.status !== 200 || !found.isFile || !(isHtml || found.mediaType.startsWith("text/"))) return undefined;
  const { failure, content } = await runIncluded(found);
  if (failure) return undefined;
  if (isHtml) return { markup: content, isWhole: view.flags.has("suppresshtmlpreamble") };
  return { markup: `<pre>\n${content.replace(/[<>&]/g, escapeHtml)}</pre>\n`, isWhole: false };
}

function preamble(view: View, title: Bytes): Bytes {
  const { flags, charset, styleSheet, headInsert = "" } = view;
  const line = (inside: Bytes): Bytes => `  ${emptyTag(view, inside)}\n`;
  return [
    `${flags.has("xhtml") ? XHTML_START : HTML_START}\n <head>\n`,
    charset && line(`meta http-equiv="Content-Type" content="text/html; charset=${escapeHtml(charset)}"`),
    `  <title>${title}</title>\n`,
    styleSheet && line(`link rel="stylesheet" href="${styleSheet.replaceAll('"', "&quot;")}" type="text/css"`),
    `${headInsert} </head>\n <body>\n`,
  ].join("");
}

/** The whole page around `listing`. */
export async function frame(req: ServerRequest, view: View, listing: Bytes): Promise<Bytes> {
  const title = `Index of ${escapeHtml(req.uri.slice(0, -1) || "/")}`;
  const header = await insertOf(view, view.header, (url) => lookUpHeader(req, url));
  const readme = await insertOf(view, view.readme, (url) => lookUpInsert(req, url));
  return [
    header?.isWhole ? "" : preamble(view, title),
    header?.markup ?? `${view.styleSheet === undefined ? "<h1>" : '  <h1 id="indextitle">'}${title}</h1>\n`,
    listing,
    readme?.markup,
    readme?.isWhole ? "" : "</body></html>\n",
  ].join("");
}
