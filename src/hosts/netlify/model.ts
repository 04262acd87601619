// Answers a request as Netlify would, from the files that a build has written.
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import { splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { serveFile } from "../models/files.ts";
import {
  decodeParameter,
  finderIn,
  type HostModel,
  type HostRequest,
  parametersOf,
  redirectTo,
  type Written,
} from "../models/model.ts";
import { fillPlaceholders, type Line, matcherOfLines, type Placeholders, readLines } from "../models/redirects-file.ts";

/** Gives the first line that applies to a request, with its destination filled in. It knows nothing of files. */
export function netlifyMatcher(text: Bytes): (request: HostRequest) => (Line & { status: number }) | undefined {
  const lines = readLines(text);
  const order = new Map(lines.map((line, position) => [line, position]));
  // A site may have thousands of lines for one path that differ only in a parameter's value.
  const groups = new Map(
    Map.groupBy(lines, fixedParameterOf)
      .entries()
      .map(([parameter, group]) => [parameter, matcherOfLines(group, true)]),
  );
  const firstIn = (parameter: Bytes, request: HostRequest): [Line, Placeholders][] => {
    for (const [line, values] of groups.get(parameter)?.(request.path) ?? []) {
      const more = readParameters(line, request);
      if (more && line.conditions.every((condition) => holds(condition, request)))
        return [[line, { ...values, ...more }]];
    }
    return [];
  };
  return (request) => {
    const sent = request.query ? Array.from(parametersOf(request.query), keyOfParameter) : [];
    const found = ["", ...sent].flatMap((parameter) => firstIn(parameter, request));
    const [line, values = {}] = found.sort(([a], [b]) => (order.get(a) ?? 0) - (order.get(b) ?? 0))[0] ?? [];
    return line && { ...line, to: fillPlaceholders(line.to, values), status: line.status ?? 301 };
  };
}

function keyOfParameter([name, value]: [Bytes, Bytes]): Bytes {
  return `${name}=${decodeParameter(value)}`;
}

/** The first parameter of which a line asks for one value, or "" if it has none. */
function fixedParameterOf({ parameters }: Line): Bytes {
  const fixed = [...parametersOf(parameters.join("&"))].find(([, value]) => !value.startsWith(":"));
  return fixed ? keyOfParameter(fixed) : "";
}

/** Undefined if the query lacks something that the line asks for. */
function readParameters({ parameters }: Line, { query }: HostRequest): Placeholders | undefined {
  const values: Placeholders = {};
  if (parameters.length === 0) return values;
  const sent = parametersOf(query);
  for (const [name, wanted] of parametersOf(parameters.join("&"))) {
    const value = sent.get(name);
    if (value === undefined) return undefined;
    if (wanted.startsWith(":")) values[wanted.slice(1)] = value.replaceAll("%20", "+");
    else if (decodeParameter(value) !== decodeParameter(wanted)) return undefined;
  }
  return values;
}

/** A visitor's country and role are not known, so a line that asks for either does not apply. */
function holds(condition: Bytes, { headers }: HostRequest): boolean {
  const [name = "", list = ""] = condition.split("=");
  if (/^cookie$/i.test(name)) return list.split(",").some((cookie) => parametersOf(headers.cookie, /; */).has(cookie));
  const first = /^[\w-]*/.exec(headers["accept-language"]?.toLowerCase() ?? "")?.[0];
  return /^language$/i.test(name) && list.split(",").some((tag) => `${first}-`.startsWith(`${tag.toLowerCase()}-`));
}

export function netlify(written: Written): HostModel {
  const match = netlifyMatcher(written.textOf("_redirects"));
  const find = finderIn(written, "");
  const pageAt = (path: Bytes): Bytes | undefined =>
    path.endsWith("/") ? find(path, "index.html") : find(path, "", ".html", "/index.html");
  return (request) => {
    const line = match(request);
    if (!line || (!line.isForced && pageAt(request.path))) return serveFile(find, request, ["", ".html"]);
    const { to, status } = line;
    if (isRedirectStatus(status)) return redirectTo(to, status, request.query);
    const file = pageAt(splitTarget(to).path);
    return { status: file === undefined && status === 200 ? 404 : status, file };
  };
}
