import { folderOf, nameOf } from "../../base/paths.ts";
import type { Outcome } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import { isLeftOut } from "../../engine/reach.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { adopt, failLike } from "../../engine/subrequests.ts";
import { parseRated } from "../../syntax/http/accept.ts";
import { isRead } from "../../syntax/http/methods.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { lookUpPublished, publishedName } from "../published.ts";
import { isVariantName, namesExtending } from "./names.ts";
import { lookUpVariant, negotiate } from "./negotiate.ts";
import { readMap } from "./type-map.ts";
import { isTypeMap, SCRIPT_TYPE, type Variant } from "./variant.ts";

/** The variants among `files`, or those of the first type map there. */
function gather(req: ServerRequest, files: Bytes[]): Variant[] | number {
  const variants = new Map<Bytes, Variant>();
  for (const file of files) {
    const found = lookUpPublished(req, file + req.pathInfo, req.purpose, true);
    const name = publishedName(found, file);
    const type = found.contentType ?? (found.handler && SCRIPT_TYPE);
    if (found.status !== 200 || !found.isFile || !type) continue;
    if (req.purpose === "client" && isLeftOut(found)) continue;
    if (!isVariantName(found.settings, name, nameOf(req.filename))) continue;
    if (isTypeMap(found)) return readMap(found);
    const { languages, contentEncoding: encoding = "" } = found;
    variants.set(name, {
      name,
      type: parseRated(type),
      languages,
      encoding,
      length: () => found.file?.size ?? 0,
      found,
    });
  }
  if (variants.size === 0) return 404;
  return [...variants.values()].sort((a, b) => b.type.quality - a.type.quality);
}

/** Answers for a missing file with the best of those that add extensions to its name. */
export function findVariant(req: ServerRequest): Outcome {
  if (req.file?.kind !== "missing" || req.source || !hasOption(req.settings, Option.MultiViews)) return undefined;
  const files = namesExtending(req.visit.list(folderOf(req.filename)), nameOf(req.filename));
  if (files.length === 0) return undefined;
  const variants = gather(req, files);
  if (typeof variants === "number") return variants;
  if (variants.length === 0) return undefined;
  const hasScript = variants.some(({ type }) => type.name === SCRIPT_TYPE);
  const prefersScripts = hasScript && (!isRead(req.method) || req.pathInfo !== "" || req.readQuery() !== undefined);
  const best = negotiate(req, variants, prefersScripts);
  if (typeof best === "number") return best;
  const found = lookUpVariant(req, best);
  if (found.status !== 200) return failLike(req, found);
  adopt(req, found);
  return "done";
}
