// ProxyHTMLURLMap. Rules work on UTF-8, whatever the page is written in.
import type { Position } from "../../base/problem.ts";
import type { Args, Use } from "../../config/directive.ts";
import { conditionIn, scopeOf } from "../../engine/expressions.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { percent, substituteGroups } from "../../syntax/http/escape.ts";
import { allMatches, compilePattern, type Pattern } from "../../syntax/pcre/index.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

export interface UrlMap {
  from: Bytes;
  to: Bytes;
  /** `to` for scripts and styles, where a variable's value must not become code. */
  toInCode: Bytes;
  flags: string;
  pattern: Pattern | undefined;
  holds: ((req: ServerRequest) => boolean) | undefined;
  at: Position;
}

const VARIABLE = /\$\{([^}|]*)(?:\|([^}]*))?\}/g;

function patternOf(from: Bytes, flags: string): Pattern | undefined {
  if (!flags.includes("R")) return undefined;
  return compilePattern(flags.includes("s") ? `(?m)${from}` : from, { ignoreCase: flags.includes("i") });
}

/** `name`, `name=value`, either after `!`, or an expression. */
function parseMapCondition(source: Bytes, use: Use): UrlMap["holds"] {
  const [, negated, name, value] = /^(!?)(?!(?:true|false)$)(\w+)(?:=(.+))?$/.exec(source) ?? [];
  if (name === undefined) {
    const condition = conditionIn(use, source);
    return (req) => condition(scopeOf(req));
  }
  return (req) =>
    (value === undefined ? Boolean(req.variable(name)) : req.variable(name) === value) !== (negated === "!");
}

export function parseUrlMap([from, to, flags = "", condition]: Args, use: Use): UrlMap {
  const holds = condition === undefined ? undefined : parseMapCondition(condition, use);
  return { from, to, toInCode: to, flags, pattern: patternOf(from, flags), holds, at: use.at };
}

/** The rules whose conditions hold, with their variables filled in. */
export function interpolate(req: ServerRequest, maps: UrlMap[]): UrlMap[] {
  const fill = (text: Bytes, protect = (value: Bytes): Bytes => value): Bytes =>
    text.replace(VARIABLE, (_, name: Bytes, fallback: Bytes = "") => {
      const value = req.variable(name);
      return value === undefined ? fallback : protect(value);
    });
  return maps.flatMap((map) => {
    const { flags } = map;
    req.at = map.at;
    if (map.holds && !map.holds(req)) return [];
    const from = flags.includes("v") ? fill(map.from) : map.from;
    const own = { ...map, from, pattern: from === map.from ? map.pattern : patternOf(from, flags) };
    if (flags.includes("V")) {
      const plain = (value: Bytes): Bytes => (map.pattern ? value.replace(/[$\\]/g, "\\$&") : value);
      own.to = fill(map.to, plain);
      own.toInCode = fill(map.to, (value) => plain(value.replace(/[\0- "'`<>()\\{}]/g, percent)));
    }
    return from === "" ? [] : own;
  });
}

function mapOnce({ from, to, pattern }: UrlMap, url: Bytes): Bytes | undefined {
  if (!pattern) return lower(url.slice(0, from.length)) === lower(from) ? to + url.slice(from.length) : undefined;
  const match = pattern.exec(url);
  return match && url.slice(0, match.index) + substituteGroups(to, match.groups) + url.slice(match.end);
}

export function mapLink(maps: UrlMap[], link: Bytes): Bytes {
  let url: Bytes | undefined;
  for (const map of maps) {
    if (map.flags.includes("h")) continue;
    const mapped = mapOnce(map, url ?? link);
    // Apache heeds "l" only on a regular expression.
    if (mapped !== undefined && !map.pattern) return mapped;
    url = mapped ?? url;
    // Once a rule has matched, the next without "l" is the last to be tried.
    if (url !== undefined && !map.flags.includes("l")) break;
  }
  return url ?? link;
}

function mapEverywhere({ from, toInCode, flags, pattern }: UrlMap, code: Bytes): Bytes | undefined {
  if (pattern) {
    let result: Bytes | undefined;
    let done = 0;
    for (const { index, end, groups } of allMatches(pattern, code)) {
      result = (result ?? "") + code.slice(done, index) + substituteGroups(toInCode, groups);
      done = end;
    }
    return result === undefined ? undefined : result + code.slice(done);
  }
  const [atStart, atEnd] = [flags.includes("^"), flags.includes("$")];
  if (from === "" || !code.includes(from) || (atStart && atEnd && code !== from)) return undefined;
  if (atStart) return code.startsWith(from) ? toInCode + code.slice(from.length) : undefined;
  if (atEnd) return code.endsWith(from) ? code.slice(0, -from.length) + toInCode : undefined;
  return code.split(from).join(toInCode);
}

/** "L" counts only in events, as in Apache. */
export function mapCode(maps: UrlMap[], source: Bytes, kind: "event" | "block"): Bytes {
  let code = source;
  for (const map of maps) {
    const mapped = map.flags.includes(kind === "event" ? "e" : "c") ? undefined : mapEverywhere(map, code);
    code = mapped ?? code;
    if (mapped !== undefined && kind === "event" && map.flags.includes("L")) break;
  }
  return code;
}
