// The variables that scripts and includes see.

import { searchPath } from "../base/system.ts";
import { defineSlot } from "../config/settings.ts";
import { APACHE_VERSION } from "../config/version.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { type Pair, Table } from "../syntax/http/table.ts";
import { mergeSlashes, withQuery } from "../syntax/http/url.ts";
import { oncePer } from "../syntax/once.ts";
import { type Bytes, fromText, upper } from "../syntax/text/bytes.ts";
import type { ServerRequest } from "./request.ts";
import { lookUpUrl } from "./subrequests.ts";

export const SERVER_SOFTWARE = `Apache/${APACHE_VERSION} (htbake)`;

export const cgiSlot = defineSlot<{
  admin?: Bytes;
  passAuth?: boolean;
  currentUri?: boolean;
  qualifyRedirect?: boolean;
}>(() => ({}));

const VARIABLES = new Map<Bytes, (req: ServerRequest) => Bytes | undefined>(
  Object.entries({
    CONTENT_TYPE: (req) => (req.requestBody === undefined ? undefined : req.header("Content-Type")),
    CONTENT_LENGTH: (req) => (req.requestBody === undefined ? undefined : req.header("Content-Length")),
    PATH: (req) => req.env.get("PATH") ?? fromText(searchPath() ?? "/usr/bin:/bin"),
    SERVER_SIGNATURE: () => "",
    SERVER_SOFTWARE: () => SERVER_SOFTWARE,
    SERVER_NAME: (req) => req.visit.origin().host,
    SERVER_ADDR: () => "127.0.0.1",
    SERVER_PORT: (req) => String(req.visit.origin().port),
    REMOTE_ADDR: (req) => req.visit.client().address,
    DOCUMENT_ROOT: (req) => req.site.disk.forProgram(req.site.root),
    REQUEST_SCHEME: (req) => req.visit.origin().scheme,
    HTTPS: (req) => (req.visit.origin().scheme === "https" ? "on" : undefined),
    CONTEXT_PREFIX: (req) => req.mount?.url ?? "",
    CONTEXT_DOCUMENT_ROOT: (req) => req.site.disk.forProgram(req.mount?.path ?? req.site.root),
    SERVER_ADMIN: (req) => req.settings.get(cgiSlot).admin ?? "webmaster@localhost",
    SCRIPT_FILENAME: (req) => req.site.disk.forProgram(req.filename),
    REMOTE_PORT: ({ visit }) => {
      visit.facts.add("random");
      return String(visit.client().port);
    },
    REMOTE_USER: (req) => req.user,
    REDIRECT_REMOTE_USER: (req) => (req.user === undefined ? earlierUser(req.previous) : undefined),
    AUTH_TYPE: (req) => (req.user === undefined ? undefined : "Basic"),
    REDIRECT_URL: ({ previous, settings }) =>
      previous && (settings.get(cgiSlot).qualifyRedirect ? previous.absolute(previous.uri) : previous.uri),
    REDIRECT_QUERY_STRING: (req) => req.previous?.readQuery(),
    GATEWAY_INTERFACE: () => "CGI/1.1",
    SERVER_PROTOCOL: (req) => (req.main ? "INCLUDED" : `HTTP/${req.visit.httpVersion()}`),
    REQUEST_METHOD: (req) => req.method,
    QUERY_STRING: (req) => req.readQuery() ?? "",
    REQUEST_URI: (req) =>
      req.settings.get(cgiSlot).currentUri ? withQuery(req.uri, req.readQuery()) : requestedTarget(req),
    SCRIPT_NAME: scriptName,
    PATH_INFO: (req) => req.pathInfo || undefined,
    PATH_TRANSLATED: pathTranslated,
  } satisfies Record<string, (req: ServerRequest) => Bytes | undefined>),
);

function earlierUser(req: ServerRequest | undefined): Bytes | undefined {
  return req && (req.user ?? earlierUser(req.previous));
}

export function requestedTarget({ visit }: ServerRequest): Bytes {
  if (visit.question.target.includes("?")) visit.facts.add("query");
  return visit.question.target;
}

function scriptName({ uri, pathInfo, main }: ServerRequest): Bytes {
  const path = mergeSlashes(uri);
  return pathInfo && !main && path.endsWith(pathInfo) ? path.slice(0, -pathInfo.length) : uri;
}

function pathTranslated(req: ServerRequest): Bytes | undefined {
  if (!req.pathInfo) return undefined;
  const standIn = req.previous?.notes.get("content-file");
  if (standIn) return req.site.disk.forProgram(standIn);
  const sub = lookUpUrl(req, escapePath(req.pathInfo), "probe");
  // The script of an Action shows whatever file this names, and it has a URL of its own too.
  if (req.purpose !== "action" && sub.isFile && (sub.notes.has("refusal") || sub.notes.has("program")))
    return undefined;
  return sub.filename.startsWith("/") ? req.site.disk.forProgram(sub.filename + sub.pathInfo) : undefined;
}

/** Headers that have variables of their own, or that a script must not be able to mistake for its settings. */
const NOT_PASSED = /[^a-z\d-]|^(?:content-type|content-length|proxy|)$/i;

function isPassed(req: ServerRequest, variable: Bytes): boolean {
  const isCredentials = variable === "HTTP_AUTHORIZATION" || variable === "HTTP_PROXY_AUTHORIZATION";
  return !isCredentials || req.settings.get(cgiSlot).passAuth === true;
}

export function cgiVariable(req: ServerRequest, name: Bytes): Bytes | undefined {
  const folded = upper(name);
  if (!folded.startsWith("HTTP_")) return VARIABLES.get(folded)?.(req);
  const header = folded.slice("HTTP_".length).replaceAll("_", "-");
  return !NOT_PASSED.test(header) && isPassed(req, folded) && req.header(header) !== undefined
    ? req.requestHeaders.getAll(header).at(-1)
    : undefined;
}

/** Of a header that is repeated, the last value counts. All of a build's requests have the same headers. */
const headerVariablesOf = oncePer((headers: readonly Pair[]): Pair[] => {
  const named = headers.filter(([name]) => !NOT_PASSED.test(name));
  return [...new Map(named.map(([name, value]) => [`HTTP_${upper(name).replaceAll("-", "_")}`, value]))];
});

/** This does not record that the headers were read. */
export function cgiVariables(req: ServerRequest): Pair[] {
  const pairs = headerVariablesOf(req.requestHeaders.pairs).filter((pair) => isPassed(req, pair[0]));
  VARIABLES.forEach((valueFor, name) => {
    const value = valueFor(req);
    if (value !== undefined) pairs.push([name, value]);
  });
  return pairs;
}

/** Everything that a program run for this request gets. */
function scriptEnvironment(req: ServerRequest): Table {
  const own = cgiVariables(req);
  const inherited = [...(req.lazyVariables?.all() ?? []), ...req.env.pairs];
  if (inherited.length === 0) return new Table(own);
  return new Table([...new Map([...inherited, ...own].map((pair) => [upper(pair[0]), pair])).values()]);
}

/** Running a program is a fact by itself, so the request's facts that go into its variables are not recorded. */
export function environmentOf(req: ServerRequest): Table {
  return req.visit.unrecorded(() => scriptEnvironment(req));
}
