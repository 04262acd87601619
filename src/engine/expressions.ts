// What expressions and rewrite conditions can see of a request.
import type { Entry } from "../base/disk.ts";
import type { Use } from "../config/directive.ts";
import { type Condition, type ExprScope, parseCondition, parseTemplate, type Template } from "../syntax/expr/index.ts";
import type { IpRange } from "../syntax/http/ip.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { formatTime } from "../syntax/text/time.ts";
import { cgiVariable, requestedTarget } from "./cgi-variables.ts";
import type { ServerRequest } from "./request.ts";
import { lookUpFile, lookUpUrl } from "./subrequests.ts";

const TIME_FORMATS: Record<string, string> = {
  TIME: "%Y%m%d%H%M%S",
  TIME_YEAR: "%Y",
  TIME_MON: "%m",
  TIME_DAY: "%d",
  TIME_HOUR: "%H",
  TIME_MIN: "%M",
  TIME_SEC: "%S",
  TIME_WDAY: "%w",
};

const VARIABLES: Record<string, (req: ServerRequest) => Bytes | undefined> = {
  REQUEST_URI: (req) => req.uri,
  DOCUMENT_URI: (req) => req.variable("DOCUMENT_URI") ?? req.uri,
  REQUEST_FILENAME: (req) => req.filename || req.uri,
  SCRIPT_FILENAME: (req) => req.filename || req.uri,
  DOCUMENT_ROOT: (req) => req.site.root,
  CONTEXT_DOCUMENT_ROOT: (req) => req.mount?.path ?? req.site.root,
  THE_REQUEST: (req) => `${req.visit.question.method} ${requestedTarget(req)} HTTP/${req.visit.httpVersion()}`,
  HTTPS: (req) => (req.visit.origin().scheme === "https" ? "on" : "off"),
  HTTP2: (req) => (versionPart(req, 0) === 2 ? "on" : "off"),
  IPV6: (req) => (req.visit.client().address.includes(":") ? "on" : "off"),
  IS_SUBREQ: (req) => String(req.main !== undefined),
  REMOTE_HOST: (req) => req.visit.client().address,
  CONN_REMOTE_ADDR: (req) => req.visit.client().address,
  HANDLER: (req) => req.handler ?? (req.body === undefined ? undefined : req.mediaType),
  CONTENT_TYPE: (req) => req.contentType,
  REQUEST_STATUS: (req) => String(req.status),
  LAST_MODIFIED: (req) => formatTime("%Y%m%d%H%M%S", req.body === undefined ? 0 : req.visit.timeOf(req.file), "local"),
  API_VERSION: () => "20120211",
  SERVER_PROTOCOL_VERSION: (req) => String(versionPart(req, 0) * 1000 + versionPart(req, 1)),
  SERVER_PROTOCOL_VERSION_MAJOR: (req) => String(versionPart(req, 0)),
  SERVER_PROTOCOL_VERSION_MINOR: (req) => String(versionPart(req, 1)),
};

function versionPart({ visit }: ServerRequest, index: 0 | 1): number {
  return Number(visit.httpVersion().split(".")[index] ?? 0);
}

/** `%{NAME}`, for a name in upper case. */
export function serverVariable(req: ServerRequest, name: string): Bytes {
  const format = TIME_FORMATS[name];
  if (format) return formatTime(format, req.visit.now(), "local");
  const own = VARIABLES[name];
  return (own ? own(req) : cgiVariable(req, name)) ?? "";
}

export function isClientIn(req: ServerRequest, range: IpRange): boolean {
  const { address, anonymous } = req.visit.client();
  return anonymous ? range.isEveryone : range.contains(address);
}

/** What a rule's file test sees. */
export function testedFile(req: ServerRequest, path: Bytes): Entry {
  const entry = req.visit.stat(path);
  return (entry.kind === "missing" && req.site.registry.ask((module) => module.standInFor?.(req, path))) || entry;
}

/** Whether a subrequest for it would get anywhere. */
export function isAccessible(req: ServerRequest, target: Bytes, as: "url" | "file"): boolean {
  // A subrequest that tests its own URL would go round for ever.
  if (target === "" || req.main?.uri === req.uri) return false;
  if (as === "url") return lookUpUrl(req, target, "probe").status < 400;
  const sub = lookUpFile(req, target, "probe");
  return sub.status < 300 && sub.exists;
}

export function variableOf(req: ServerRequest, name: Bytes, source: "request" | "note" | "os" | "any"): Bytes {
  if (source === "note") return req.notes.get(name) ?? "";
  if (source === "request") return req.variable(name) ?? "";
  if (source === "os") return req.visit.variable(name) ?? "";
  return req.notes.get(name) ?? req.variable(name) ?? req.visit.variable(name) ?? "";
}

/** `onVary` hears of each request header that the result depends on. By default they go into the Vary header. */
export function scopeOf(
  req: ServerRequest,
  onVary: (header: Bytes) => void = (header) => req.headers.append("Vary", header),
): ExprScope {
  req.visit.hasEvaluated = true;
  return {
    groups: [],
    variable: (name) => serverVariable(req, name),
    requestHeader: (name, vary) => {
      if (vary && name.toLowerCase() !== "host") onVary(name);
      return req.header(name) ?? "";
    },
    responseHeader: (name) => req.responseHeader(name) ?? "",
    env: (name, source) => variableOf(req, name, source),
    stat: (path) => {
      const { kind, size, link, mode } = testedFile(req, path);
      if (kind === "missing" || kind === "unreadable") return undefined;
      return { kind, size, isLink: link !== undefined, executable: (mode & 0o111) !== 0 };
    },
    readFile: (path) => (req.visit.stat(path).kind === "file" ? req.visit.read(path) : undefined),
    isAccessible: (target, as) => isAccessible(req, target, as),
    clientIn: (range) => isClientIn(req, range),
  };
}

/** A scope for places where Apache adds nothing to Vary. */
export function quietScopeOf(req: ServerRequest): ExprScope {
  return scopeOf(req, () => undefined);
}

/** An .htaccess file may test for files but not read them. */
export function conditionIn({ allowed }: Use, source: Bytes): Condition {
  return parseCondition(source, allowed && { restricted: "functions" });
}

export function templateIn({ allowed }: Use, source: Bytes): Template {
  return parseTemplate(source, allowed && { restricted: "functions" });
}
