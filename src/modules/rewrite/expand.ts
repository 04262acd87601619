// Fills in `$1`, `%1`, `%{VARIABLE}` and `${map:key|default}`.

import type { Exchange } from "../../engine/exchange.ts";
import { serverVariable, variableOf } from "../../engine/expressions.ts";
import { lookUpFile, lookUpUrl } from "../../engine/subrequests.ts";
import { HEADER_VARIABLES } from "../../syntax/expr/index.ts";
import { escapePath, percent } from "../../syntax/http/escape.ts";
import { type Bytes, upper } from "../../syntax/text/bytes.ts";
import { lookUpMap } from "./maps.ts";
import type { Context, Flags } from "./settings.ts";

/** A stretch of the result. */
export interface Piece {
  text: Bytes;
  /** Written out as it is, behind a backslash, found in a map under a fixed key, or supplied by the request. */
  source: "written" | "escaped" | "map" | "request";
}

export function expand(template: Bytes, context: Context, flags?: Flags): Bytes {
  return expandToPieces(template, context, flags).reduce((all, { text }) => all + text, "");
}

export function expandToPieces(template: Bytes, context: Context, flags?: Flags): Piece[] {
  const pieces: Piece[] = [];
  const special = /\\(.)|([$%])(\d)|[$%]\{/gs;
  let done = 0;
  for (let found = special.exec(template); found; found = special.exec(template)) {
    const [whole, escaped, sign, digit] = found;
    let text = escaped;
    if (digit !== undefined) {
      const group = (sign === "$" ? context.ruleGroups : context.conditionGroups)[Number(digit)] ?? "";
      text = flags?.escapeGroups ? escapeGroup(group, flags) : group;
    } else if (escaped === undefined) {
      const end = findOutsideBraces(template, "}", special.lastIndex);
      const inside = template.slice(special.lastIndex, end);
      if (end !== -1) text = whole === "%{" ? variable(inside, context) : mapped(inside, context, flags);
      if (text === undefined) continue;
      special.lastIndex = end + 1;
    }
    const isFixedLookUp = /^\$\{[^$%]*$/.test(template.slice(found.index, special.lastIndex));
    pieces.push({ text: template.slice(done, found.index), source: "written" });
    pieces.push({ text: text ?? "", source: escaped !== undefined ? "escaped" : isFixedLookUp ? "map" : "request" });
    done = special.lastIndex;
  }
  return [...pieces, { text: template.slice(done), source: "written" }];
}

function findOutsideBraces(text: Bytes, wanted: string, from = 0): number {
  for (let at = from, depth = 0; at < text.length; at++) {
    if (text[at] === wanted && depth === 0) return at;
    if (text[at] === "{") depth++;
    else if (text[at] === "}") depth--;
  }
  return -1;
}

function mapped(inside: Bytes, context: Context, flags: Flags | undefined): Bytes | undefined {
  const colon = findOutsideBraces(inside, ":");
  if (colon === -1) return undefined;
  const bar = findOutsideBraces(inside, "|", colon);
  const key = expand(inside.slice(colon + 1, bar === -1 ? undefined : bar), context, flags);
  return (
    lookUpMap(context.req, inside.slice(0, colon), key) ||
    (bar === -1 ? "" : expand(inside.slice(bar + 1), context, flags))
  );
}

function escapeGroup(group: Bytes, { escapeGroups = {}, noPlus }: Flags): Bytes {
  const { only, except, controls } = escapeGroups;
  return group.replace(/\W/g, (char) => {
    const isListed = only?.includes(char) || (controls ? char <= " " || char === "\x7f" : only === undefined);
    if (!isListed || except?.includes(char)) return char;
    return char === " " && !noPlus ? "+" : percent(char);
  });
}

function variable(name: Bytes, context: Context): Bytes {
  const { req } = context;
  const [, prefix = "", argument = ""] = /^([\w-]+):(.*)/.exec(name) ?? [];
  const header = upper(prefix) === "HTTP" ? argument : HEADER_VARIABLES.get(upper(name));
  if (header) return readHeader(context, header);
  switch (upper(prefix)) {
    case "":
      return /^(?:HTTP_|REDIRECT_|SCRIPT_NAME)/i.test(name) ? "" : serverVariable(req, upper(name));
    case "ENV":
      return variableOf(req, argument, "any");
    case "LA-U":
    case "LA-F":
      return lookAhead(req, upper(prefix) === "LA-U", (sub) => variable(argument, { ...context, req: sub }));
    default:
      return "";
  }
}

function readHeader({ req, headersRead }: Context, name: Bytes): Bytes {
  const value = req.header(name);
  if (value !== undefined && upper(name) !== "HOST") headersRead.push(name);
  return value ?? "";
}

/** What a variable will be once later phases have run. */
function lookAhead(req: Exchange, byUrl: boolean, read: (sub: Exchange) => Bytes): Bytes {
  if (req.main?.uri === req.uri) return "";
  return read(byUrl ? lookUpUrl(req, escapePath(req.uri), "probe") : lookUpFile(req, req.filename, "probe"));
}
