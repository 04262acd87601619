// Reads a `_redirects` file, as Netlify and Cloudflare do.

import { escapeRegex } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { indexByPrefix } from "../../syntax/text/prefix-index.ts";
import { isRuleLine, linesOf } from "../shared/rule-files.ts";

export interface Line {
  from: Bytes;
  /** Each is `name=value` or `name=:placeholder`. */
  parameters: Bytes[];
  to: Bytes;
  status: number | undefined;
  isForced: boolean;
  /** Such as `Language=de,fr`. */
  conditions: Bytes[];
}

export type Placeholders = Record<string, Bytes | undefined>;

const WILDCARD = /(\*|:[A-Za-z]\w*)/;

export function readLines(text: Bytes): Line[] {
  return linesOf(text)
    .filter(isRuleLine)
    .flatMap((line) => {
      const [from = "", ...words] = line.replace(/[ \t]#.*/, "").match(/[^ \t]+/g) ?? [];
      const place = words.findIndex((word) => /^(?:\/|https?:\/\/)/.test(word));
      if (place === -1 || !from.startsWith("/")) return [];
      const [, status, force] = /^(\d{3})(!?)$/.exec(words[place + 1] ?? "") ?? [];
      return {
        from,
        parameters: words.slice(0, place),
        to: words[place] as Bytes,
        status: status === undefined ? undefined : Number(status),
        isForced: force === "!",
        conditions: words.slice(place + (status === undefined ? 1 : 2)),
      };
    });
}

export function isDynamic({ from }: Line): boolean {
  return WILDCARD.test(from);
}

export function fillPlaceholders(to: Bytes, values: Placeholders): Bytes {
  return to.replace(/:([A-Za-z]\w*)/g, (all, name: string) =>
    Object.hasOwn(values, name) ? (values[name] ?? "") : all,
  );
}

/** Gives the lines whose path matches, in order, each with the values of its placeholders. */
export function matcherOfLines(lines: Line[], ignoresSlash: boolean): (path: Bytes) => Generator<[Line, Placeholders]> {
  const trimmed = (path: Bytes): Bytes => (ignoresSlash && path.endsWith("/") ? path.slice(0, -1) : path);
  const words = lines.map(({ from }) => trimmed(from).split(WILDCARD));
  const index = indexByPrefix(words.map(([lead = ""]) => trimmed(lead)));
  const compiled: RegExp[] = [];
  return function* (path) {
    for (const position of index(path)) {
      const [line, parts] = [lines[position] as Line, words[position] as Bytes[]];
      const lead = parts[0] as Bytes;
      if (parts.length === 1) {
        if (lead === trimmed(path)) yield [line, {}];
      } else if (parts.length === 3 && line.from.endsWith("*")) {
        // Long lists are mostly of plain prefixes, which need no regex.
        if (path.startsWith(lead) || path === trimmed(lead)) yield [line, { splat: path.slice(lead.length) }];
      } else {
        compiled[position] ??= regexOf(parts, ignoresSlash);
        const values = compiled[position].exec(path)?.slice(1);
        const names = parts.filter((_, index) => index % 2 === 1).map((word) => word.slice(1) || "splat");
        if (values) yield [line, Object.fromEntries(names.map((name, index) => [name, values[index]]))];
      }
    }
  };
}

function regexOf(parts: Bytes[], ignoresSlash: boolean): RegExp {
  const source = parts
    .map((part, index) => (index % 2 === 0 ? escapeRegex(part) : part === "*" ? "(.*)" : "([^/]+)"))
    .join("");
  return new RegExp(ignoresSlash ? `^${source.replace(/\\?\/\(\.\*\)$/, "(?:/(.*))?")}/?$` : `^${source}$`);
}
