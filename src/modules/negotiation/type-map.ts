import { folderOf, nameOf, resolvePath } from "../../base/paths.ts";
import type { Handled } from "../../engine/module.ts";
import { settle } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { parseRated } from "../../syntax/http/accept.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { type MapEntry, parseTypeMap, type TypeMap } from "../../syntax/http/type-map.ts";
import { withQuery } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { allowsMethod, offerRanges } from "../core/default-handler.ts";
import { lookUpPublished } from "../published.ts";
import { negotiate } from "./negotiate.ts";
import type { InlineBody, Variant } from "./variant.ts";

/** A variant that names no type is never acceptable. */
const NO_TYPE = parseRated(";qs=0");
/** At or below the map's folder, and not hidden. */
const PUBLISHABLE_URI = /^(?![./])(?!.*\/(?:[./]|$))[^:?#%\\"]+$/;

function lengthOf(map: ServerRequest, name: Bytes): number {
  const found = lookUpPublished(map, name, "probe");
  if (found.status !== 200) return Number.POSITIVE_INFINITY;
  return found.file && found.isFile ? found.file.size : -1;
}

function variantOf(
  map: ServerRequest,
  { uri, type, languages, encoding, length, description, body, bodyLine = 0 }: MapEntry,
): Variant {
  const name = body === undefined && uri ? uri : nameOf(map.filename);
  return {
    name,
    type: type ?? NO_TYPE,
    languages: languages ?? [],
    encoding: encoding ?? "",
    length: () => body?.length ?? length ?? lengthOf(map, name),
    description,
    inline: body === undefined ? undefined : { body, uri, line: bodyLine },
  };
}

/** What --ignore leaves out may still be included into a page, but is no answer to a visitor. */
function isLeftOut({ site, purpose, filename }: ServerRequest, { uri, body }: MapEntry): boolean {
  if (purpose !== "client" || body !== undefined || !uri) return false;
  return site.isIgnored(site.disk.short(resolvePath(folderOf(filename), unescapePercent(uri))));
}

/** The variants in the file that `map` has found, or a status. */
export function readMap(
  map: ServerRequest,
  { entries, fault }: TypeMap = map.visit.parsed(map.filename, parseTypeMap),
): Variant[] | number {
  if (fault) {
    const status = map.fail(fault.message, { file: map.filename, line: fault.line });
    if (fault.isFatal) return status;
  }
  return entries.filter((entry) => !isLeftOut(map, entry)).map((entry) => variantOf(map, entry));
}

/** Tells a build of the bodies that have a URI, and gives the one that it has come back for. */
function offerInline(req: ServerRequest, variants: Variant[]): Variant | undefined {
  if (req.main || req.purpose !== "client") return undefined;
  const { question, inlineVariants } = req.visit;
  for (const { inline } of variants) {
    if (inline?.uri && PUBLISHABLE_URI.test(inline.uri)) inlineVariants.add(inline.uri);
  }
  return variants.find(({ inline }) => inline?.uri !== undefined && inline.uri === question.variant);
}

function sendInline(req: ServerRequest, { type, languages, encoding }: Variant, { body, line }: InlineBody): Handled {
  if (!allowsMethod(req)) return 405;
  offerRanges(req);
  if (type.name) req.contentType = type.charset ? `${type.name}; charset=${type.charset}` : type.name;
  if (languages.length > 0) req.languages = languages;
  if (encoding) req.contentEncoding = encoding;
  req.body = body;
  req.linesBeforeBody = line;
  return "done";
}

export async function answerFromMap(req: ServerRequest): Promise<Handled> {
  if (!req.hasContent) return 404;
  const variants = req.body === undefined ? readMap(req) : readMap(req, parseTypeMap(await req.readContent()));
  if (typeof variants === "number") return variants;
  const best = offerInline(req, variants) ?? (await settle(() => negotiate(req, variants, false)));
  if (typeof best === "number") return best;
  if (best.inline) return sendInline(req, best, best.inline);
  // As a request of its own, the variant meets every rule that guards it.
  const folder = folderOf(req.uri.slice(0, req.uri.length - req.pathInfo.length));
  return { redirect: withQuery(escapePath(folder) + best.name + escapePath(req.pathInfo), req.query) };
}
