import type { Entry } from "../../base/disk.ts";
import { type Directive, directivesOf, oneOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { rangeLimitsSlot } from "../../engine/http/ranges.ts";
import type { Handled } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { httpDate } from "../../syntax/http/date.ts";
import { isRead } from "../../syntax/http/methods.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

const ETAG_PARTS = ["inode", "size", "mtime", "digest"] as const;
type EtagPart = (typeof ETAG_PARTS)[number];

/** Whether FileETag includes each part. A part that no directive mentions is inherited. */
const etagSlot = defineSlot<Partial<Record<EtagPart, boolean>>>(() => ({}));

export const pathInfoSlot = defineSlot<{ accept?: "on" | "off" | "default" }>(() => ({}));

const KNOWN_METHODS = new Set(
  "PUT DELETE CONNECT TRACE PATCH PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK REPORT MERGE CHECKOUT".split(" "),
);

/** Whether a file can be the answer to this method. If not, the client is told of those that it can. */
export function allowsMethod(req: ServerRequest): boolean {
  if (isRead(req.method) || req.method === "POST") return true;
  req.headers.set("Allow", "GET,POST,OPTIONS,HEAD");
  return false;
}

export function defaultHandler(req: ServerRequest): Handled {
  if (!allowsMethod(req)) return otherMethod(req);
  // An earlier step of a conveyor has already made the page.
  if (req.body !== undefined) return "done";
  if (req.file?.kind !== "file" || (req.pathInfo && req.settings.get(pathInfoSlot).accept !== "on")) return 404;
  req.body = req.file;
  if (req.main || req.isConveyor) return "done";
  if (req.hasValidators) addValidators(req, req.file);
  offerRanges(req);
  return "done";
}

export function offerRanges({ headers, settings }: ServerRequest): void {
  headers.set("Accept-Ranges", settings.get(rangeLimitsSlot).ranges === 0 ? "none" : "bytes");
}

function otherMethod(req: ServerRequest): Handled {
  if (req.method !== "OPTIONS") return KNOWN_METHODS.has(req.method) ? 405 : 501;
  req.body = "";
  req.filters = [];
  return "done";
}

export function addValidators(req: ServerRequest, file: Entry): void {
  req.headers.set("Last-Modified", httpDate(Math.min(file.mtimeMs, req.visit.time)));
  const { inode = false, size = true, mtime = true, digest = false } = req.settings.get(etagSlot);
  const parts = [inode && file.inode, size && file.size, (mtime || digest) && Math.round(file.mtimeMs * 1000)];
  const etag = parts.flatMap((part) => (part === false ? [] : part.toString(16))).join("-");
  if (etag && !req.notes.has("no-etag")) req.headers.set("ETag", `"${etag}"`);
}

function setEtag(own: Partial<Record<EtagPart, boolean>>, words: Bytes[]): void {
  if (words.some((word) => !/^[+-]/.test(word))) for (const part of ETAG_PARTS) own[part] = false;
  for (const word of words) {
    const name = oneOf(word.replace(/^[+-]/, "").replace(/^(?:lmtime|lastmodified)$/i, "mtime"), [
      ...ETAG_PARTS,
      "all",
      "none",
    ]);
    const parts: EtagPart[] = name === "all" ? ["inode", "size", "mtime"] : name === "none" ? [] : [name];
    for (const part of parts) own[part] = !word.startsWith("-");
  }
}

export const fileDirectives: Directive[] = [
  directivesOf(etagSlot, "FileInfo")("FileETag part...", "What a file's ETag is made of.", setEtag),
  directivesOf(pathInfoSlot, "FileInfo")(
    "AcceptPathInfo On|Off|Default",
    "Whether a URL may go on past its file.",
    (own, [mode]) => {
      own.accept = oneOf(mode, ["on", "off", "default"]);
    },
  ),
];
