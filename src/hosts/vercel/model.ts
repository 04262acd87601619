// Answers a request as Vercel would, from the config.json that a build has written.
import { splitTarget } from "../../syntax/http/url.ts";
import { oncePer } from "../../syntax/once.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";
import { indexByPrefix } from "../../syntax/text/prefix-index.ts";
import {
  decodeParameter,
  finderIn,
  type HostModel,
  type HostRequest,
  parametersOf,
  type Reply,
  type Written,
} from "../models/model.ts";
import { FOLDER } from "./config.ts";

interface Condition {
  type: "header" | "cookie" | "query" | "host";
  key?: string;
  value?: string;
}

/** An entry of `routes` in config.json. */
interface Entry {
  handle?: string;
  src?: string;
  caseSensitive?: boolean;
  status?: number;
  dest?: string;
  headers?: Record<string, string>;
  has?: Condition[];
  missing?: Condition[];
  continue?: boolean;
}

type Captures = Record<string, Bytes | undefined>;

/** A request may be tried against a thousand routes that differ only in a condition. */
const parametersIn = oncePer(({ query }: HostRequest) => {
  const bare = (query?.split("&") ?? []).filter((pair) => !pair.includes("=")).map((name) => [name, ""] as const);
  return new Map([...bare, ...parametersOf(query)].map(([name, value]) => [name, decodeParameter(value)]));
});
const regexOf = oncePer(({ value = ".*" }: Condition) => new RegExp(`^(?:${value})$`));

function valueFor({ type, key = "" }: Condition, request: HostRequest): Bytes | undefined {
  const { headers } = request;
  if (type === "cookie") return parametersOf(headers.cookie, /; */).get(key);
  if (type !== "query") return headers[type === "host" ? "host" : key.toLowerCase()];
  return parametersIn(request).get(key);
}

/** Gives a condition's named groups if it holds. Its pattern must match the whole value. */
function test(condition: Condition, request: HostRequest): Captures | undefined {
  const value = valueFor(condition, request);
  if (value === undefined) return undefined;
  const match = regexOf(condition).exec(value);
  return match ? { ...match.groups } : undefined;
}

/** Text that all paths which match start with. */
function literalPrefix(src: string): Bytes {
  let depth = 0;
  for (const [token] of src.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|[()|]/g)) {
    if (token === "|" && depth === 0) return "";
    depth += token === "(" ? 1 : token === ")" ? -1 : 0;
  }
  return (/^\^((?:(?:[\w/%~-]|\\\W)(?![?*{]))*)/.exec(src)?.[1] ?? "").replace(/\\(.)/g, "$1");
}

/** Gives the first route of a phase that answers a request, with the URL that it leads to. */
function matcherOfPhase(routes: Entry[]): (request: HostRequest, status?: number) => [Entry, Bytes] | undefined {
  const index = indexByPrefix(routes.map(({ src = "" }) => literalPrefix(src)));
  const compiled: RegExp[] = [];
  return (request, status) => {
    for (const position of index(request.path)) {
      const route = routes[position] as Entry;
      if (status !== undefined && route.status !== status) continue;
      compiled[position] ??= new RegExp(route.src ?? "", route.caseSensitive ? "" : "i");
      const match = compiled[position].exec(request.path);
      if (!match || route.missing?.some((condition) => test(condition, request))) continue;
      const found = route.has?.map((condition) => test(condition, request)) ?? [];
      if (found.includes(undefined)) continue;
      const named: Captures = Object.assign({}, match.groups, ...found);
      const to = fromText(route.dest ?? route.headers?.Location ?? "").replace(/\$(\d|[A-Za-z_]\w*)/g, (all, name) =>
        /\d/.test(name[0]) ? (match[Number(name)] ?? "") : Object.hasOwn(named, name) ? (named[name] ?? "") : all,
      );
      return [route, to];
    }
    return undefined;
  };
}

/** The request's parameters join the destination's own, which win. */
function withMergedQuery(to: Bytes, query: Bytes | undefined): Bytes {
  const own = splitTarget(to).query;
  const taken = parametersOf(own);
  const more = query?.split("&").filter((pair) => pair !== "" && !taken.has(pair.replace(/=.*/s, ""))) ?? [];
  return more.length === 0 ? to : to.replace(/(?=#)|$/, () => (own === undefined ? "?" : "&") + more.join("&"));
}

export function vercel(written: Written): HostModel {
  const { routes }: { routes: Entry[] } = JSON.parse(toText(written.textOf("config.json")));
  const phases = new Map<string, Entry[]>();
  let phase = "";
  for (const route of routes) {
    phase = route.handle ?? phase;
    if (route.src !== undefined && !route.continue) phases.getOrInsert(phase, []).push(route);
  }
  const matcherFor = (name: string): ReturnType<typeof matcherOfPhase> => matcherOfPhase(phases.get(name) ?? []);
  const [early, late, onError] = [matcherFor(""), matcherFor("filesystem"), matcherFor("error")];
  const find = finderIn(written, FOLDER);
  const fileAt = (url: Bytes): Bytes | undefined => {
    const { path } = splitTarget(url);
    return path.endsWith("/") ? find(path, "index.html") : find(path, "", "/index.html");
  };
  const notFound = (request: HostRequest): Reply => {
    const page = onError(request, 404)?.[1];
    return { status: 404, file: page && fileAt(page) };
  };
  return (request) => {
    let found = early(request);
    const own = found ? undefined : fileAt(request.path);
    if (own !== undefined) return { status: 200, file: own };
    found ??= late(request);
    if (!found) return notFound(request);
    const [{ status = 200, dest, headers }, to] = found;
    if (dest === undefined && headers?.Location !== undefined)
      return { status, location: withMergedQuery(to, request.query) };
    const file = fileAt(to);
    return file === undefined && status === 200 ? notFound(request) : { status, file };
  };
}
