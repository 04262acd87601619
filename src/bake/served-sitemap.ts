// A sitemap names what a build publishes, so a server runs one, which writes nothing, when it is asked for the sitemap.
import { publishedPages } from "../modules/feeds/sitemap.ts";
import type { SiteOptions } from "../modules/open.ts";
import type { Asker } from "../serve/reply.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { Build } from "./build.ts";
import { asTrial } from "./options.ts";

async function findPublished(options: SiteOptions): Promise<Bytes[]> {
  const build = new Build(asTrial(options));
  await build.run();
  return build.crawl?.sitemapUrls ?? [];
}

export function withSitemaps(options: SiteOptions, ask: Asker): Asker {
  // Requests that arrive during a build share it.
  let running: Promise<Bytes[]> | undefined;
  const find = (): Promise<Bytes[]> => {
    running ??= findPublished(options).finally(() => {
      running = undefined;
    });
    return running;
  };
  return (site, question, policy) => {
    site.keep(publishedPages).find = find;
    return ask(site, question, policy);
  };
}
