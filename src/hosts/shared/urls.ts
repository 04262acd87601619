// URLs as hosts see them, and what a list of patterns does with one.

import { escapeRegex, percent, substituteGroups, unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { indexByPrefix } from "../../syntax/text/prefix-index.ts";
import type { Outcome, Part, PatternRoute } from "../target.ts";

function upperPercent(char: string): string {
  return percent(char).toUpperCase();
}

/** A decoded path as a browser sends it. Hosts compare rules with that very spelling. */
export function browserPath(path: Bytes): Bytes {
  return path.replace(/[^!-~]|["#%<>?\\`{}]/g, upperPercent);
}

/** The one spelling of a decoded path under which Cloudflare Workers gives a file. It redirects all others there. */
export function strictPath(path: Bytes): Bytes {
  return path.replace(/[^\w!'()*./~-]/g, upperPercent);
}

/** The other ways in which clients send a path: with "|" and "^" encoded, with "~" too, and in lower-case hex. */
export function otherSpellings(path: Bytes): Bytes[] {
  if (!/[|^~%]/.test(path)) return [];
  const usual = [path, path.replace(/[|^]/g, upperPercent), path.replace(/[|^~]/g, upperPercent)];
  const inLowerCase = usual.map((each) => each.replace(/%[\dA-F]{2}/g, (code) => code.toLowerCase()));
  return [...new Set([...usual, ...inLowerCase])].slice(1);
}

/** A regex for paths that also matches their other spellings. Character classes and counts stay as they are. */
export function inAnySpelling(regex: string): string {
  const anyCase = (code: string): string => code.replace(/[A-F]/g, (digit) => `[${digit}${digit.toLowerCase()}]`);
  return regex.replace(/\[(?:\\.|[^\]\\])*\]|\\.|~|%[\dA-F]{2}/g, (token) => {
    if (token.startsWith("%")) return anyCase(token);
    return /^(?:\\[|^~]|~)$/.test(token) ? `(?:${token}|${anyCase(upperPercent(token.slice(-1)))})` : token;
  });
}

/** An encoded URL with nothing left in it that could end a word, a line or an attribute. */
export function oneWord(url: Bytes): Bytes {
  return url.replace(/[^!-~]|["<>\\`]/g, upperPercent);
}

/** Keeps a "$" from being read as a group's number. */
export function withoutGroups(url: Bytes): Bytes {
  return url.replaceAll("$", "%24");
}

/** The folder that a base stands for: "", or a path that ends in "/". */
export function folderOfBase(base: Bytes): Bytes {
  return unescapePercent(base).slice(1);
}

export function regexOf(parts: Part[]): string {
  const sources = parts.map((part) =>
    typeof part === "string" ? escapeRegex(part) : part.wildcard === "name" ? "([^/]+)" : "(.*)",
  );
  return `^${sources.join("")}$`;
}

/** Whether two answers differ only in how their URLs are escaped. */
export function isSameOutcome(a: Outcome | undefined, b: Outcome): boolean {
  if (a?.status !== b.status) return false;
  const plain = (url = ""): string => JSON.stringify(url.split(/([?#])/).map(unescapePercent));
  return a.to === b.to || plain(a.to) === plain(b.to);
}

export interface Matched extends Outcome {
  pattern: PatternRoute;
}

/** Gives every pattern that matches a URL, in order, with where it leads. */
export function matcherOf(patterns: PatternRoute[]): (url: Bytes) => Matched[] {
  const index = indexByPrefix(patterns.map(({ prefix }) => prefix));
  const compiled: RegExp[] = [];
  return (url) =>
    index(url).flatMap((position) => {
      const pattern = patterns[position] as PatternRoute;
      const { parts, prefix, regex } = pattern;
      // Long lists are mostly of plain prefixes, and compiling a regex for each would take most of the time.
      const isPrefix = parts?.length === 2 && regex.endsWith("(.*)$");
      if (!isPrefix) compiled[position] ??= new RegExp(regex);
      const groups = isPrefix
        ? url.startsWith(prefix) && [url, url.slice(prefix.length)]
        : compiled[position]?.exec(url);
      if (!groups) return [];
      const to = pattern.to && substituteGroups(pattern.to, groups);
      return { pattern, status: pattern.status, to };
    });
}
