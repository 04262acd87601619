// Files that another generator would have read and not published, and that htbake publishes like any other.
import { withoutSlash } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import { isMeantToBePublished } from "../../engine/selection.ts";
import type { Site } from "../../engine/site.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";

/** Matches the start of a URL, up to the end of such a folder's or file's name. */
const GENERATOR_FILE =
  /^.*?\/(?:_(?:drafts|posts|data|sass|plugins|site)\/|(?:_config\.(?:ya?ml|toml)|Gemfile(?:\.lock)?|hugo\.(?:toml|ya?ml|json)|mkdocs\.ya?ml|(?:eleventy|astro)\.config\.[cm]?[jt]s)$)/;

export function noteGeneratorFiles(site: Site, pages: Page[]): Problem[] {
  return [...notePrivateFiles(site, pages), ...noteMarkdownSite(pages)];
}

function notePrivateFiles(site: Site, pages: Page[]): Problem[] {
  const names = new Set<Bytes>();
  for (const { kind, url, output, source } of pages) {
    const name = kind === "file" && output !== undefined ? GENERATOR_FILE.exec(url)?.[0] : undefined;
    if (name && source && !isMeantToBePublished(site, site.disk.short(source))) names.add(name);
  }
  const sorted = [...names].sort();
  if (sorted[0] === undefined) return [];
  const glob = withoutSlash(sorted[0]).slice(1);
  return [
    {
      severity: "notice",
      message: `another generator would keep these private, but they are published: ${sorted.join(", ")}`,
      hint: `leave each out, as with --ignore ${glob}, or confirm it with --publish ${glob}`,
    },
  ];
}

/** A site whose only front page is a Markdown file was written for a generator. */
function noteMarkdownSite(pages: Page[]): Problem[] {
  const index = pages.find(({ url, output }) => url === "/index.md" && output !== undefined);
  if (!index?.source || pages.some(({ url, summary }) => url === "/" && summary.status < 400)) return [];
  const hint = 'to make pages of them, add "AddHandler markdown .md" to .htaccess';
  return [{ severity: "notice", message: "Markdown files are copied as they are", hint, at: { file: index.source } }];
}
