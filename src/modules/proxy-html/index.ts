// Rewrites links as mod_proxy_html does, but on local pages too, and with every other byte left as it was.

import type { Filter, Module } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { lower } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { isEncoded } from "../filters/encodings.ts";
import { rewritePage } from "./page.ts";
import { htmlDirectives, htmlSlot } from "./settings.ts";
import { interpolate } from "./url-map.ts";
import { convertPage, keepCharset, xml2encDirectives, xml2encFilter } from "./xml2enc.ts";

/** The page that includes this one will rewrite it along with the rest, and once is enough. */
function isRewrittenLater({ main }: ServerRequest): boolean {
  if (!main) return false;
  const last = main.filters.findLast((one) =>
    /^(?:includes|proxy-html)$/i.test(typeof one === "string" ? one : one.name),
  );
  const isLast = last === filter || (typeof last === "string" && lower(last) === filter.name);
  return (isLast && isHtmlType(main.mediaType)) || isRewrittenLater(main);
}

async function rewriteLinks(req: ServerRequest): Promise<void> {
  const isForced = req.variable("PROXY_HTML_FORCE") !== undefined;
  if (!(isHtmlType(req.mediaType) || isForced) || isEncoded(req) || isRewrittenLater(req)) return;
  const settings = req.settings.get(htmlSlot);
  const maps = settings.interpolates ? interpolate(req, settings.maps) : settings.maps;
  const content = await req.readContent();
  const charset = charsetOfPage(req, content);
  const { text, encode } = decodeText(content, charset);
  const page = rewritePage(req, text, { ...settings, maps });
  const { charsetOut = "*" } = settings;
  if (charsetOut === "*") {
    req.body = encode(page);
    keepCharset(req, content, charset);
  } else {
    req.contentType &&= req.mediaType;
    convertPage(req, page, charsetOut);
  }
}

const filter: Filter = { name: "proxy-html", stage: "content", apply: rewriteLinks };

function addFilter(req: ServerRequest): void {
  const isNamed = req.filters.some((one) => typeof one === "string" && lower(one) === filter.name);
  if (req.settings.get(htmlSlot).isEnabled && !isNamed) req.filters.push(filter);
}

export const proxyHtml: Module = {
  names: ["proxy_html", "xml2enc"],
  directives: [...htmlDirectives, ...xml2encDirectives],
  when: htmlSlot,
  hooks: { addFilters: addFilter },
  findFilter: (name) => [filter, xml2encFilter].find((one) => one.name === lower(name)),
};
