// Pages and files that a built-in feature makes with no file of their own, such as page/2/ or a feed.
import { withSlash } from "../base/paths.ts";
import { mapToStorage, runPhase } from "./phases.ts";
import type { ServerRequest } from "./request.ts";

/** The note on a request for one. Its value is the path from the root of the file whose guards it shares, or "". */
export const GENERATED = "generated";

export const INDEX = "index.html";

/** Gives a request the settings of the index of its folder, which need not exist. A status refuses it. */
export function takeIndexName(req: ServerRequest): number | undefined {
  const path = req.filename + req.pathInfo;
  req.filename = path.endsWith(`/${INDEX}`) ? path : withSlash(path) + INDEX;
  req.needsNoFolders = true;
  const outcome = mapToStorage(req) ?? runPhase("access", req);
  return outcome === "done" ? undefined : outcome;
}
