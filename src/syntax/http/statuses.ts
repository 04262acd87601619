import { InputError } from "../error.ts";
import { type Bytes, lower } from "../text/bytes.ts";

/** The statuses that Apache knows, with their names in the HTTP registry. */
export const STATUS_NAMES: Readonly<Record<number, string>> = {
  100: "Continue",
  101: "Switching Protocols",
  102: "Processing",
  103: "Early Hints",
  200: "OK",
  201: "Created",
  202: "Accepted",
  203: "Non-Authoritative Information",
  204: "No Content",
  205: "Reset Content",
  206: "Partial Content",
  207: "Multi-Status",
  208: "Already Reported",
  226: "IM Used",
  300: "Multiple Choices",
  301: "Moved Permanently",
  302: "Found",
  303: "See Other",
  304: "Not Modified",
  305: "Use Proxy",
  307: "Temporary Redirect",
  308: "Permanent Redirect",
  400: "Bad Request",
  401: "Unauthorized",
  402: "Payment Required",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  406: "Not Acceptable",
  407: "Proxy Authentication Required",
  408: "Request Timeout",
  409: "Conflict",
  410: "Gone",
  411: "Length Required",
  412: "Precondition Failed",
  413: "Payload Too Large",
  414: "URI Too Long",
  415: "Unsupported Media Type",
  416: "Range Not Satisfiable",
  417: "Expectation Failed",
  421: "Misdirected Request",
  422: "Unprocessable Entity",
  423: "Locked",
  424: "Failed Dependency",
  425: "Too Early",
  426: "Upgrade Required",
  428: "Precondition Required",
  429: "Too Many Requests",
  431: "Request Header Fields Too Large",
  451: "Unavailable For Legal Reasons",
  500: "Internal Server Error",
  501: "Not Implemented",
  502: "Bad Gateway",
  503: "Service Unavailable",
  504: "Gateway Timeout",
  505: "HTTP Version Not Supported",
  506: "Variant Also Negotiates",
  507: "Insufficient Storage",
  508: "Loop Detected",
  510: "Not Extended",
  511: "Network Authentication Required",
};

export function isRedirectStatus(status: number): boolean {
  return status >= 300 && status < 400;
}

export function parseStatus(word: Bytes): number {
  if (!/^\d{3}$/.test(word) || !STATUS_NAMES[Number(word)]) throw new InputError(`"${word}" is not an HTTP status`);
  return Number(word);
}

const STATUS_WORDS = new Map(Object.entries({ permanent: 301, temp: 302, seeother: 303, gone: 410 }));

/** A number, or one of the words that redirecting directives take for one. */
export function redirectStatus(word: Bytes): number | undefined {
  return /^\d/.test(word) ? Number.parseInt(word, 10) : STATUS_WORDS.get(lower(word));
}

/** A `Response` with such a status must be made without a body. */
export function isBodiless(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

/** Whether a status says that a page was removed on purpose. */
export function isGoneStatus(status: number): boolean {
  return status === 410 || status === 451;
}
