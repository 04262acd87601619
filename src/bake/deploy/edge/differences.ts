// What will still differ from Apache where the function runs.

import { KEY_NAME } from "../../../edge/host.ts";
import { noteOn } from "../../../hosts/notes.ts";
import { pagesWhere } from "../../groups.ts";
import type { Finding } from "../differences.ts";
import type { UrlResolver } from "../resolver.ts";
import type { SiteTree } from "./tree.ts";

export function findEdgeDifferences(
  { crawl }: UrlResolver,
  { files, configuration }: SiteTree,
  hasFallback: boolean,
): Finding[] {
  const facts = [...files.facts.values()];
  const needingServer = pagesWhere(crawl.groups, ({ dynamic }) => dynamic && dynamic !== "a back end").map(
    ({ url }) => url,
  );
  const varying = facts.flatMap(({ open, page }) => (open?.page?.varies && page ? page.url : []));
  const shut = crawl.pages.flatMap(({ kind, url, source = "" }) => {
    const own = kind === "file" ? files.facts.get(source) : undefined;
    return own?.audience === "guarded" && !own.sealed ? url : [];
  });
  const byName = configuration.find((line) =>
    /^(?:require (?:not )?(?:host|forward-dns) |(?:allow|deny) from .*\b[a-z-]+\.[a-z]{2,}\b)/i.test(line),
  );
  const readingFile = configuration.find((line) => /%\{file:|\bfile\s*\(/i.test(line));
  const keepingHost = configuration.find((line) => /^proxypreservehost on/i.test(line));
  return [
    ...noteOn(hasFallback ? [] : needingServer, {
      kind: "script",
      cause: "scripts and other URLs that need a server will answer 501",
      remedy: "send them to a server with --fallback URL, or publish what a script prints now with --prerender",
    }),
    ...noteOn(hasFallback ? [] : varying, {
      kind: "request",
      cause: "the code of these pages reads the request, but every visitor will get the same copy",
      remedy: "send them to a server with --fallback URL",
    }),
    ...noteOn(shut, {
      kind: "rule",
      cause: "files that only some visitors may get are left out, so nobody will get them",
      remedy: `set ${KEY_NAME} for the build and at the host, and they are published encrypted`,
    }),
    ...noteOn(byName ? ["*"] : [], {
      kind: "rule",
      at: byName?.at,
      cause: "the function cannot look up a visitor's host name, so rules that name hosts match nobody",
      remedy: "name addresses instead",
    }),
    ...noteOn(readingFile ? ["*"] : [], {
      kind: "rule",
      at: readingFile?.at,
      cause: "the function cannot read a file in an expression, so requests that come to this one will answer 500",
      remedy: "write the file's text in the expression",
    }),
    ...noteOn(keepingHost ? ["*"] : [], {
      kind: "rule",
      at: keepingHost?.at,
      cause: "the function cannot choose the Host header, so the back end will get its own name",
      remedy: "have the back end read X-Forwarded-Host",
    }),
  ];
}
