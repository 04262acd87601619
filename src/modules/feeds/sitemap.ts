// A sitemap (sitemaps.org) of the pages that a build publishes.
import { extensionOf, folderOf, withoutExtension } from "../../base/paths.ts";
import { absoluteUrl } from "../../conveyor/steps/absolute-url.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { element, XML_DECLARATION } from "./xml.ts";

/** The protocol allows no more in one file. */
const MOST_URLS = 50_000;

/** Only a build knows what it publishes, so whoever runs the engine supplies the URLs. */
export const publishedPages = (): { find?: () => Promise<Bytes[]> } => ({});

function format(req: ServerRequest, outer: string, inner: string, urls: Bytes[]): string {
  const items = urls.map((url) => `<${inner}>${element("loc", absoluteUrl(req, url))}</${inner}>\n`);
  return `${XML_DECLARATION}\n<${outer} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n${items.join("")}</${outer}>\n`;
}

/** With too many URLs, sitemap.xml is an index of the parts sitemap-1.xml and so on. Undefined for no such part. */
export async function sitemap(req: ServerRequest, part: number | undefined): Promise<string | undefined> {
  // No record of reads covers the whole site, so the answer must not be kept.
  req.visit.facts.add("handler");
  const all = await req.site.keep(publishedPages).find?.();
  req.trace?.("handler", "the sitemap, which only build and serve can make");
  if (!all) return undefined;
  // A sitemap may name only what is in its own folder or below.
  const folder = folderOf(req.uri);
  const urls = all.filter((url) => unescapePercent(url).startsWith(folder));
  const count = urls.length > MOST_URLS ? Math.ceil(urls.length / MOST_URLS) : 0;
  if (part !== undefined)
    return part > count
      ? undefined
      : format(req, "urlset", "url", urls.slice((part - 1) * MOST_URLS, part * MOST_URLS));
  if (count === 0) return format(req, "urlset", "url", urls);
  const own = escapePath(req.uri);
  req.visit.routes = Array.from(
    { length: count },
    (_, index) => `${withoutExtension(own)}-${index + 1}${extensionOf(own)}`,
  );
  return format(req, "sitemapindex", "sitemap", req.visit.routes);
}
