// The `_redirects` and `_headers` files, which Netlify and Cloudflare share.

import { substituteGroups } from "../../syntax/http/escape.ts";
import type { Pair } from "../../syntax/http/table.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Note, noteOn } from "../notes.ts";
import { type HostedPage, keepHeaders, type PatternRoute } from "../target.ts";
import { foldHeaders, type HeaderRule, type Overriding } from "./fold-headers.ts";
import { otherSpellings } from "./urls.ts";

/** The two URLs of a pattern's line, with `*` and `:splat` for its rest and `:p1` and so on for its names. */
export function patternWords({ parts = [], to }: PatternRoute): { from: Bytes; to: Bytes | undefined } {
  const names: string[] = [];
  const from = parts.map((part) => {
    if (typeof part === "string") return part;
    names.push(part.wildcard === "rest" ? ":splat" : `:p${names.length + 1}`);
    return part.wildcard === "rest" ? "*" : names.at(-1);
  });
  return { from: from.join(""), to: to && substituteGroups(to, [undefined, ...names]) };
}

/** A line of `_redirects` again for each other spelling of its source. */
export function respelled(line: Bytes): Bytes[] {
  const from = sourceOf(line);
  return otherSpellings(from).map((other) => other + line.slice(from.length));
}

/** Neither file has a way to escape what it takes for a wildcard. */
export function isPlainPath(path: Bytes): boolean {
  return !/\*|:[A-Za-z]|\/:/.test(path);
}

/** Whether a pattern has at most one splat, and no text that would be taken for a wildcard. */
export function fitsRuleFile({ parts, to = "" }: PatternRoute): boolean {
  if (!parts || /:(?:splat|p\d)/.test(to)) return false;
  const rests = parts.filter((part) => typeof part !== "string" && part.wildcard === "rest");
  return rests.length <= 1 && parts.every((part) => typeof part !== "string" || isPlainPath(part));
}

export function linesOf(text: Bytes): Bytes[] {
  return text
    .replace(/^\xef\xbb\xbf/, "")
    .split(/\r?\n/)
    .filter((line) => /[^ \t]/.test(line));
}

export function isRuleLine(line: Bytes): boolean {
  return !/^\s*#/.test(line);
}

export function sourceOf(line: Bytes): Bytes {
  return /[^ \t]+/.exec(line)?.[0] ?? "";
}

/**
 * The site's own lines keep their order, and come before ours of the same kind. Exact lines go before the first
 * pattern, and the site's catch-all stays last, where it hides nothing.
 */
export function mergeRedirects(own: Bytes, exact: Bytes[], patterns: Bytes[]): Bytes[] {
  const lines = linesOf(own);
  const firstThat = (test: (from: Bytes) => boolean): number => {
    const index = lines.findIndex((line) => isRuleLine(line) && test(sourceOf(line)));
    return index === -1 ? lines.length : index;
  };
  const [firstPattern, catchAll] = [firstThat((from) => !isPlainPath(from)), firstThat((from) => from === "/*")];
  return [
    ...lines.slice(0, firstPattern),
    ...exact,
    ...lines.slice(firstPattern, catchAll),
    ...patterns,
    ...lines.slice(catchAll),
  ];
}

/** The lines under each path of a `_headers` file. For one path and name, the site's own line wins. */
function mergeHeaders(own: Bytes, rules: HeaderRule[]): Map<Bytes, Bytes[]> {
  const ownBlocks = new Map<Bytes, Bytes[]>();
  let block: Bytes[] = [];
  for (const line of linesOf(own).filter(isRuleLine)) {
    const text = line.replace(/^[ \t]+|[ \t]+$/g, "");
    if (!/^(?:\/|https?:\/\/)/.test(text)) block.push(text);
    else {
      block = ownBlocks.get(text) ?? [];
      ownBlocks.set(text, block);
    }
  }
  const blocks = new Map<Bytes, Bytes[]>();
  for (const { path, suffix, headers, replaced } of rules) {
    const key = suffix === undefined ? path : `${path}*${suffix}`;
    const ownNames = ownBlocks.get(key)?.map((line) => line.replace(/^! |\s*:.*/g, "").toLowerCase()) ?? [];
    const lines = [...headers].flatMap(([name, value]) => [
      ...(replaced.has(name) ? [`! ${name}`] : []),
      ...(value === undefined || ownNames.includes(name.toLowerCase()) ? [] : [`${name}: ${value}`]),
    ]);
    blocks.set(key, lines);
  }
  for (const [path, lines] of ownBlocks) blocks.set(path, [...(blocks.get(path) ?? []), ...lines]);
  return blocks;
}

export function headerLines(blocks: Map<Bytes, Bytes[]>): Bytes[] {
  return [...blocks].flatMap(([path, lines]) => [path, ...lines.map((line) => `  ${line}`)]);
}

/** Files by name, less those with no lines. */
export function filesOf(lines: Record<Bytes, Bytes[]>): Record<Bytes, Bytes> {
  return Object.fromEntries(
    Object.entries(lines).flatMap(([name, list]) => (list.length > 0 ? [[name, `${list.join("\n")}\n`]] : [])),
  );
}

export function isSupportedHeader([name, value]: Pair): boolean {
  return !/^content-encoding$/i.test(name) && /^\w/.test(name) && value !== "" && !value.includes(":splat");
}

/** The `_headers` file for these pages, as the lines under each path, with notes on what it cannot say. */
export function headersFile(
  host: string,
  own: Bytes,
  pages: HostedPage[],
  overriding: Overriding,
): { blocks: Map<Bytes, Bytes[]>; notes: Note[] } {
  const supported = keepHeaders(host, pages, isSupportedHeader);
  const rules = foldHeaders(supported.pages, overriding);
  const lost = noteOn(
    rules.map(({ path }) => path).filter((path) => !isPlainPath(path)),
    {
      kind: "header",
      cause: `${host} takes "*" and ":" in a path for wildcards, so headers are lost`,
      remedy: "rename the files",
    },
  );
  const blocks = mergeHeaders(
    own,
    rules.filter(({ path }) => isPlainPath(path)),
  );
  return { blocks, notes: [...supported.notes, ...lost] };
}
