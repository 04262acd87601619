import { InputError } from "../error.ts";
import type { Bytes } from "../text/bytes.ts";
import type { Word } from "./types.ts";

/** The only request headers that have a variable of their own. */
export const HEADER_VARIABLES: ReadonlyMap<string, Bytes> = new Map([
  ["HTTP_ACCEPT", "Accept"],
  ["HTTP_COOKIE", "Cookie"],
  ["HTTP_FORWARDED", "Forwarded"],
  ["HTTP_HOST", "Host"],
  ["HTTP_PROXY_CONNECTION", "Proxy-Connection"],
  ["HTTP_REFERER", "Referer"],
  ["HTTP_USER_AGENT", "User-Agent"],
]);

const NAMES = new Set(
  `API_VERSION AUTH_TYPE CONN_LOG_ID CONN_REMOTE_ADDR CONTENT_TYPE CONTEXT_DOCUMENT_ROOT CONTEXT_PREFIX
  DOCUMENT_ROOT DOCUMENT_URI HANDLER HTTP2 HTTPS IPV6 IS_SUBREQ LAST_MODIFIED PATH_INFO QUERY_STRING
  REMOTE_ADDR REMOTE_HOST REMOTE_IDENT REMOTE_PORT REMOTE_USER
  REQUEST_FILENAME REQUEST_LOG_ID REQUEST_METHOD REQUEST_SCHEME REQUEST_STATUS REQUEST_URI
  SCRIPT_FILENAME SCRIPT_GROUP SCRIPT_USER SERVER_ADMIN SERVER_NAME SERVER_PORT SERVER_PROTOCOL
  SERVER_PROTOCOL_VERSION SERVER_PROTOCOL_VERSION_MAJOR SERVER_PROTOCOL_VERSION_MINOR SERVER_SOFTWARE
  THE_REQUEST TIME TIME_DAY TIME_HOUR TIME_MIN TIME_MON TIME_SEC TIME_WDAY TIME_YEAR`.split(/\s+/),
);

export function isVariable(name: string): boolean {
  return NAMES.has(name) || name.startsWith("SSL_");
}

export function variableWord(written: string): Word {
  const name = written.toUpperCase();
  const header = HEADER_VARIABLES.get(name);
  if (header) return { value: (scope) => scope.requestHeader(header, true) };
  if (isVariable(name)) return { value: (scope) => scope.variable(name), variable: name };
  const hint = name.startsWith("HTTP_")
    ? `for a request header, write %{HTTP:${name.slice("HTTP_".length).replaceAll("_", "-")}}`
    : `for an environment variable, write %{ENV:${written}}`;
  throw new InputError(`unknown variable %{${written}}`, hint);
}
