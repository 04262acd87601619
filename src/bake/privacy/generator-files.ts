// Files that another generator would have read and kept to itself, and that htbake publishes like any other.
import type { Problem } from "../../base/problem.ts";
import { isMeantToBePublished } from "../../engine/selection.ts";
import type { Site } from "../../engine/site.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";

/** Matches the start of a URL, up to the end of such a folder's or file's name. */
const GENERATOR_FILE =
  /^.*?\/(?:_(?:drafts|posts|data|sass|plugins|site)\/|(?:_config\.(?:ya?ml|toml)|Gemfile(?:\.lock)?|hugo\.(?:toml|ya?ml|json)|mkdocs\.ya?ml|(?:eleventy|astro)\.config\.[cm]?[jt]s)$)/;

export function noteGeneratorFiles(site: Site, pages: Page[]): Problem[] {
  const names = new Set<Bytes>();
  for (const { kind, url, output, source } of pages) {
    const name = kind === "file" && output !== undefined ? GENERATOR_FILE.exec(url)?.[0] : undefined;
    if (name && source && !isMeantToBePublished(site, site.disk.short(source))) names.add(name);
  }
  if (names.size === 0) return [];
  return [
    {
      severity: "notice",
      message: `files that another generator would keep to itself are published: ${[...names].sort().join(", ")}`,
      hint: "leave them out with --ignore GLOB, or confirm them with --publish GLOB",
    },
  ];
}
