// Whether an answer is written, and where.

import { extensionOf, nameOf } from "../../base/paths.ts";
import type { Answer } from "../../engine/answer.ts";
import { CLEAN_URL } from "../../engine/published-url.ts";
import { isLeftOut } from "../../engine/reach.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { isHidden } from "../../engine/selection.ts";
import { TARGETS } from "../../hosts/index.ts";
import { describe } from "../../modules/mime/describe.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Job } from "../page.ts";
import type { RenderSettings } from "./renderer.ts";

/** Returns the output path of an answer, or undefined if that answer is no page of a static site. */
export function outputOf(job: Job, url: Bytes, { req, visit }: Answer, settings: RenderSettings): Bytes | undefined {
  if (visit.dynamic || isCatchAll(job, req)) return undefined;
  // A link leads to a clean URL, which --ignore cannot tell to be that of its source.
  if ((req.source || req.notes.has(CLEAN_URL)) && isLeftOut(req)) return undefined;
  const path = outputPathOf(url, req, job.kind === "file", settings);
  // A catch-all rule answers for /.env too, but no such name belongs in the output.
  return isHidden(req.site, unescapePercent(url)) ? undefined : path;
}

/** A page that is given in place of a missing image or style sheet. */
function isCatchAll({ kind, url }: Job, req: ServerRequest): boolean {
  const type = kind === "link" && req.mediaType === "text/html" ? describe(req.settings, nameOf(url)).type : undefined;
  return (
    type !== undefined && /^(?:image|font|audio|video)\/|css|javascript/.test(type) && nameOf(req.uri) !== nameOf(url)
  );
}

type Place = Pick<RenderSettings, "target" | "base" | "hasFunction">;

/** Where in the output folder the pages go. */
export function pageFolderOf({ target, base, hasFunction }: Place): Bytes {
  const host = TARGETS[target];
  return ((hasFunction && host.edge) || host).pageFolder(base);
}

/** Where a URL's page goes in the output folder. A file of the tree keeps its name if the host can show it so. */
export function outputPathOf(url: Bytes, { mediaType }: ServerRequest, isFile: boolean, place: Place): Bytes {
  const path = pageFolderOf(place) + unescapePercent(url).slice(1);
  if (url.endsWith("/")) return `${path}index.html`;
  if (mediaType !== "text/html") return path;
  const host = TARGETS[place.target];
  const needsName = host.needsHtmlNames ? !/\.s?html?(?:\.[^/]*)?$/i.test(url) : !isFile && !hasExtension(url);
  return needsName ? host.fileForBareUrl(path) : path;
}

/** The end of a name such as "v1.2" or "john.johnson" is none. */
export function hasExtension(url: Bytes): boolean {
  return /^\.[a-z][a-z\d]{1,5}$/i.test(extensionOf(url));
}
