// Fills in `$1`, `%1`, `%{VARIABLE}` and `${map:key|default}`.

import { serverVariable, variableOf } from "../../engine/expressions.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { lookUpFile, lookUpUrl } from "../../engine/subrequests.ts";
import { HEADER_VARIABLES } from "../../syntax/expr/index.ts";
import { escapePath, percent } from "../../syntax/http/escape.ts";
import { oncePerText } from "../../syntax/once.ts";
import { type Bytes, upper } from "../../syntax/text/bytes.ts";
import { lookUpMap } from "./maps.ts";
import type { Context, Flags } from "./settings.ts";

/** A stretch of the result. */
export interface Piece {
  text: Bytes;
  /** Written out as it is, behind a backslash, found in a map under a fixed key, or supplied by the request. */
  source: "written" | "escaped" | "map" | "request";
}

/** A stretch of a template: fixed text, or what gives its text. */
interface Part {
  source: Piece["source"];
  value: Bytes | ((context: Context, flags: Flags | undefined) => Bytes);
}

export function expand(template: Bytes, context: Context, flags?: Flags): Bytes {
  let text = "";
  for (const { value } of partsOf(template)) text += typeof value === "string" ? value : value(context, flags);
  return text;
}

export function expandToPieces(template: Bytes, context: Context, flags?: Flags): Piece[] {
  return partsOf(template).map(({ source, value }) => ({
    source,
    text: typeof value === "string" ? value : value(context, flags),
  }));
}

const partsOf = oncePerText((template): Part[] => {
  const parts: Part[] = [];
  const special = /\\(.)|([$%])(\d)|[$%]\{/gs;
  let done = 0;
  for (let found = special.exec(template); found; found = special.exec(template)) {
    const [whole, escaped, sign, digit] = found;
    let part: Part | undefined;
    if (escaped !== undefined) part = { source: "escaped", value: escaped };
    else if (digit !== undefined) part = groupPart(sign === "$" ? "ruleGroups" : "conditionGroups", Number(digit));
    else {
      const end = findOutsideBraces(template, "}", special.lastIndex);
      const inside = template.slice(special.lastIndex, end);
      if (end !== -1) part = whole === "%{" ? { source: "request", value: variable(inside) } : mapPart(inside);
      if (!part) continue;
      special.lastIndex = end + 1;
    }
    parts.push({ source: "written", value: template.slice(done, found.index) }, part);
    done = special.lastIndex;
  }
  return [...parts, { source: "written", value: template.slice(done) }];
});

function groupPart(groups: "ruleGroups" | "conditionGroups", number: number): Part {
  return {
    source: "request",
    value: (context, flags) => {
      const group = context[groups][number] ?? "";
      return flags?.escapeGroups ? escapeGroup(group, flags) : group;
    },
  };
}

function findOutsideBraces(text: Bytes, wanted: string, from = 0): number {
  for (let at = from, depth = 0; at < text.length; at++) {
    if (text[at] === wanted && depth === 0) return at;
    if (text[at] === "{") depth++;
    else if (text[at] === "}") depth--;
  }
  return -1;
}

function mapPart(inside: Bytes): Part | undefined {
  const colon = findOutsideBraces(inside, ":");
  if (colon === -1) return undefined;
  const bar = findOutsideBraces(inside, "|", colon);
  const name = inside.slice(0, colon);
  const [key, fallback] =
    bar === -1 ? [inside.slice(colon + 1), ""] : [inside.slice(colon + 1, bar), inside.slice(bar + 1)];
  return {
    source: /[$%]/.test(inside) ? "request" : "map",
    value: (context, flags) =>
      lookUpMap(context.req, name, expand(key, context, flags)) || expand(fallback, context, flags),
  };
}

function escapeGroup(group: Bytes, { escapeGroups = {}, noPlus }: Flags): Bytes {
  const { only, except, controls } = escapeGroups;
  return group.replace(/\W/g, (char) => {
    const isListed = only?.includes(char) || (controls ? char <= " " || char === "\x7f" : only === undefined);
    if (!isListed || except?.includes(char)) return char;
    return char === " " && !noPlus ? "+" : percent(char);
  });
}

/** Returns what reads the variable of that name. */
function variable(name: Bytes): (context: Context) => Bytes {
  const [, written = "", argument = ""] = /^([\w-]+):(.*)/.exec(name) ?? [];
  const [prefix, folded] = [upper(written), upper(name)];
  const header = prefix === "HTTP" ? argument : HEADER_VARIABLES.get(folded);
  if (header) return (context) => readHeader(context, header);
  if (prefix === "" && !/^(?:HTTP_|REDIRECT_|SCRIPT_NAME)/.test(folded))
    return ({ req }) => serverVariable(req, folded);
  if (prefix === "ENV") return ({ req }) => variableOf(req, argument, "any");
  if (prefix !== "LA-U" && prefix !== "LA-F") return () => "";
  return (context) => lookAhead(context.req, prefix === "LA-U", (req) => variable(argument)({ ...context, req }));
}

function readHeader({ req, headersRead }: Context, name: Bytes): Bytes {
  const value = req.header(name);
  if (value !== undefined && upper(name) !== "HOST") headersRead.push(name);
  return value ?? "";
}

/** What a variable will be once later phases have run. */
function lookAhead(req: ServerRequest, byUrl: boolean, read: (sub: ServerRequest) => Bytes): Bytes {
  if (req.main?.uri === req.uri) return "";
  return read(byUrl ? lookUpUrl(req, escapePath(req.uri), "probe") : lookUpFile(req, req.filename, "probe"));
}
