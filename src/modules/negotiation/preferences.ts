import type { ServerRequest } from "../../engine/request.ts";
import { parseAccept, parseRated, type Rated } from "../../syntax/http/accept.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { SCRIPT_TYPE, type Variant } from "./variant.ts";

/** What the client accepts. Undefined stands for a header that it did not send. */
export interface Preferences {
  types: Rated[];
  /** It rates some type below 1, so its wildcards are meant as written. */
  ratesTypes: boolean;
  languages: Rated[] | undefined;
  charsets: Rated[] | undefined;
  encodings: Rated[] | undefined;
  /** It knows transparent negotiation (RFC 2295), so it can be given the list to choose from. */
  takesList: boolean;
  /** How the server may choose for it: in its usual way, without allowances for careless headers, or by RFC 2296. */
  method: "usual" | "literal" | "rvsa" | "none";
}

export function accepted(req: ServerRequest, header: string): Rated[] | undefined {
  const value = req.header(header);
  return value === undefined ? undefined : parseAccept(value);
}

function readNegotiate(req: ServerRequest): Pick<Preferences, "takesList" | "method"> {
  const header = req.header("Negotiate");
  // Lynx sends this header without meaning it.
  if (header === undefined || (header === "trans" && req.header("User-Agent")?.startsWith("Lynx"))) {
    return { takesList: false, method: "usual" };
  }
  const words: Bytes[] = parseAccept(header).map(({ name }) => name);
  return {
    takesList: words.some((word) => /^(?:trans$|vlist$|guess-small$|\*$|\d)/.test(word)),
    method: words.includes("1.0") ? "rvsa" : words.includes("*") ? "literal" : "none",
  };
}

export function preferencesOf(
  req: ServerRequest,
  variants: Variant[],
  isTransparent: boolean,
  prefersScripts: boolean,
): Preferences {
  const { takesList, method } = isTransparent ? readNegotiate(req) : ({ takesList: false, method: "usual" } as const);
  const types = accepted(req, "Accept") ?? [parseRated("*/*")];
  const scripts = { ...parseRated(SCRIPT_TYPE), quality: method === "rvsa" ? 0 : prefersScripts ? 2 : 0.001 };
  return {
    types: [...types, scripts],
    ratesTypes: types.some(({ quality }) => quality < 1),
    languages: variants.some(({ languages }) => languages.length > 0) ? accepted(req, "Accept-Language") : undefined,
    charsets: accepted(req, "Accept-Charset"),
    encodings: accepted(req, "Accept-Encoding"),
    takesList,
    method,
  };
}
