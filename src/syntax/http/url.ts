import type { Bytes } from "../text/bytes.ts";
import { unescapePercent } from "./escape.ts";

export interface Origin {
  scheme: string;
  /** Lower case, without the port. */
  host: string;
  port: number;
}

function defaultPort(scheme: string): number {
  return scheme === "https" ? 443 : 80;
}

/** Reads the start of an http or https URL. */
export function parseOrigin(url: string): Origin | undefined {
  const parts = /^(https?):\/\/(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?(?=[/?#]|$)/i.exec(url);
  if (!parts) return undefined;
  const scheme = (parts[1] as string).toLowerCase();
  return { scheme, host: (parts[2] as string).toLowerCase(), port: Number(parts[3] ?? defaultPort(scheme)) };
}

/** The value of a Host header. */
export function authorityOf({ scheme, host, port }: Origin): string {
  return port === defaultPort(scheme) ? host : `${host}:${port}`;
}

export function formatOrigin(origin: Origin): string {
  return `${origin.scheme}://${authorityOf(origin)}`;
}

/** What follows the host in an absolute URL. */
export function targetOf(url: Bytes): Bytes {
  const rest = url.replace(/^[a-z][a-z\d+.-]*:\/\/[^/?#]*/i, "");
  return rest.startsWith("/") ? rest : `/${rest}`;
}

export function isRootRelative(url: Bytes): boolean {
  return url[0] === "/" && url[1] !== "/" && url[1] !== "\\";
}

export function hasScheme(url: Bytes): boolean {
  return /^[a-z][a-z\d+.-]*:/i.test(url);
}

/** Splits "/path?query#fragment". The query is undefined where there is no "?". */
export function splitTarget(target: Bytes): { path: Bytes; query: Bytes | undefined } {
  const hash = target.indexOf("#");
  const rest = hash === -1 ? target : target.slice(0, hash);
  const mark = rest.indexOf("?");
  return mark === -1 ? { path: rest, query: undefined } : { path: rest.slice(0, mark), query: rest.slice(mark + 1) };
}

export function withQuery(path: Bytes, query: Bytes | undefined): Bytes {
  return query === undefined ? path : `${path}?${query}`;
}

const DOT_SEGMENT = /\/\.\.?(?:\/|$)/;
const NEEDS_NORMALIZING = /\/\/|\/\.\.?(?:\/|$)/;

export function mergeSlashes(path: Bytes): Bytes {
  return path.includes("//") ? path.replace(/\/{2,}/g, "/") : path;
}

/**
 * Resolves "." and ".." and merges slashes. Undefined if the path climbs above "/". Slashes at its start are always
 * merged. So are all of them in a path with dot segments, which would otherwise climb differently in the two forms.
 */
export function normalizePath(path: Bytes, keepsSlashes = false): Bytes | undefined {
  if (!NEEDS_NORMALIZING.test(path)) return path;
  if (keepsSlashes && !DOT_SEGMENT.test(path)) return path.replace(/^\/+/, "/");
  const names: Bytes[] = [];
  for (const name of path.split("/")) {
    if (name === "..") {
      if (names.pop() === undefined) return undefined;
    } else if (name !== "" && name !== ".") names.push(name);
  }
  const endsInFolder = names.length > 0 && /\/\.{0,2}$/.test(path);
  return `/${names.join("/")}${endsInFolder ? "/" : ""}`;
}

export type EncodedSlashes = "off" | "on" | "nodecode";

/** The decoded, normalized form of a URL's path, or the status that refuses it. */
export function decodePath(path: Bytes, slashes: EncodedSlashes = "off", keepsSlashes = false): Bytes | 400 | 404 {
  if (!path.startsWith("/")) return 400;
  if (!path.includes("%")) return path.includes("\0") ? 400 : (normalizePath(path, keepsSlashes) ?? 400);
  if (/%(?![\da-f]{2})|\0/i.test(path)) return 400;
  if (path.includes("%00") || (slashes === "off" && /%2f/i.test(path))) return 404;
  const decoded = unescapePercent(slashes === "nodecode" ? path.replace(/%(2f)/gi, "%25$1") : path);
  return normalizePath(decoded, keepsSlashes) ?? 400;
}
