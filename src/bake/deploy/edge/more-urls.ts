// A file is published in the clear only if the public is seen to get it. This looks for the URLs at which it does.
import { isInside, resolvePath } from "../../../base/paths.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { readRules, substitute } from "../../../hosts/rules/rules.ts";
import { escapePath, unescapePercent } from "../../../syntax/http/escape.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";
import { reverse, SortedUrls } from "../reverse-rules.ts";
import { filesOf } from "./tree.ts";

/** Adds to the crawl a URL for each file that only a rewrite or a pattern alias leads to. */
export async function reachHiddenFiles(resolver: UrlResolver): Promise<void> {
  const { site, crawl, origin } = resolver;
  const reached = new Set(
    crawl.pages.flatMap(({ source, output, summary }) => (output || summary.dynamic ? source : [])),
  );
  const missed = new Map([...filesOf(resolver)].filter(([path]) => !reached.has(path)));
  if (missed.size === 0) return;
  const pageUrl = (url: Bytes): Bytes => unescapePercent(crawl.byUrl.get(url)?.url ?? url);
  const known = new SortedUrls(
    [...missed].flatMap(([path, url]) => [path, ...(url === undefined ? [] : [pageUrl(url)])]),
  );
  const forms = readRules(site, surveyOf(site), origin).flatMap(({ declared: { effect, target }, forms }) => {
    if (effect === "alias")
      return forms.map((form) => ({
        ...form,
        to: substitute(target && resolvePath(site.config.reader.serverRoot, target), form.from),
      }));
    return effect === "rewrite" ? forms : [];
  });
  const urls: Bytes[] = [];
  for (const [url] of forms.flatMap((form) => reverse(form, known))) {
    const { status, req } = await resolver.ask(escapePath(url));
    const isNew = status === 200 && !isInside(site.root, url) && missed.delete(req.filename);
    if (isNew) urls.push(escapePath(url));
  }
  await crawl.extend(urls);
}
