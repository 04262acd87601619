// What a listing shows of a folder: only what the client could be told of by asking for it.

import type { Entry } from "../../base/disk.ts";
import { folderOf, withoutExtension } from "../../base/paths.ts";
import { runPhase } from "../../engine/phases.ts";
import { CLEAN_URL } from "../../engine/published-url.ts";
import { isReachable } from "../../engine/reach.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { lookUpPublished, publishedName } from "../published.ts";
import { isScript } from "../scripts/handlers.ts";
import { ANY_FOLDER, type Label } from "./settings.ts";
import { hasColumns, type View } from "./view.ts";

export interface Row {
  /** A folder's name ends in "/". The parent folder's name is its whole URL path. */
  name: Bytes;
  isFolder?: boolean;
  modified?: number;
  size?: number;
  icon?: Bytes | undefined;
  alt?: Bytes | undefined;
  description?: Bytes | undefined;
}

const TITLE_WITHIN = 8191;

/** An encoded file goes by its encoding, not its type. */
export function labelOf(labels: Label[], path: Bytes, found?: ServerRequest): Bytes | undefined {
  const encoding = found?.contentEncoding;
  const subjects = { path, encoding, type: encoding ? undefined : found?.mediaType };
  return labels.find(({ by, matches }) => subjects[by] && matches(subjects[by]))?.value;
}

function folderLabels({ icons, alts, descriptions }: View, path: Bytes, alt: Bytes): Partial<Row> {
  return {
    icon: labelOf(icons, path) ?? labelOf(icons, ANY_FOLDER),
    alt: labelOf(alts, path) ?? labelOf(alts, ANY_FOLDER) ?? alt,
    description: labelOf(descriptions, path),
  };
}

function findTitle(content: Bytes): Bytes | undefined {
  return /<title>[\r\n]*([^<]*)/i.exec(content.slice(0, TITLE_WITHIN))?.[1]?.replace(/[\r\n]/g, " ");
}

function titleOf(found: ServerRequest, file: Entry): Bytes | undefined {
  const isPage = found.status === 200 && found.mediaType === "text/html" && !found.contentEncoding && !isScript(found);
  return isPage ? found.visit.parsed(file.path, findTitle) : undefined;
}

function detailsOf(view: View, path: Bytes, entry: Entry, found: ServerRequest): Partial<Row> {
  // A folder that has an index page shows that page's date.
  const modified = found.visit.timeOf(found.visit.statFully(found.file?.path ?? entry.path));
  if (entry.kind === "folder") return { modified, isFolder: true, ...folderLabels(view, path, "DIR") };
  const file = found.file ?? entry;
  return {
    modified,
    size: file.size,
    icon: labelOf(view.icons, path, found),
    alt: labelOf(view.alts, path, found),
    description:
      labelOf(view.descriptions, path) ?? (view.flags.has("scanhtmltitles") ? titleOf(found, file) : undefined),
  };
}

/** An entry counts as secret unless its look-up reached that very file, without a redirect or a refusal. */
export function isSecret(found: ServerRequest, entry: Entry): boolean {
  if (found.isCleared && found.file === entry) return false;
  const itself: ServerRequest = Object.create(found);
  Object.assign(itself, { file: entry, filename: entry.path, handlers: [], isCleared: false });
  runPhase("guard", itself);
  return !itself.isCleared;
}

function isShown(view: View, found: ServerRequest, entry: Entry): boolean {
  const { status, visit } = found;
  const showsForbidden = view.flags.has("showforbidden") && visit.policy.live;
  const isListed = status === 200 || isRedirectStatus(status) || (showsForbidden && (status === 401 || status === 403));
  return isListed && found.exists && !isSecret(found, entry);
}

/** A server lists what Apache does, redirects and scripts too. A build lists only what it publishes. */
function isPublished(req: ServerRequest, found: ServerRequest, name: Bytes): boolean {
  const { policy } = req.visit;
  if (policy.live) return true;
  const isUnbuilt = !name.endsWith("/") && isScript(found) && !policy.mayRun(found);
  return !isUnbuilt && isReachable(req, found, req.uri + name);
}

function isIgnored(view: View, name: Bytes): boolean {
  return view.ignored.some((matches) => matches(name));
}

/** `req.filename` ends in "/". */
export function rowsOf(req: ServerRequest, view: View): Row[] {
  const rows = new Map<Bytes, Row>();
  for (const file of req.visit.list(req.filename).keys()) {
    if (isIgnored(view, file)) continue;
    const entry = req.visit.stat(req.filename + file);
    if (entry.kind !== "file" && entry.kind !== "folder") continue;
    const slash = entry.kind === "folder" ? "/" : "";
    const found = lookUpPublished(req, file + slash, "probe");
    const name = slash ? file : publishedName(found, file);
    if (isIgnored(view, name) || !view.wants(name) || !isShown(view, found, entry)) continue;
    const shown = !slash && found.notes.has(CLEAN_URL) ? `${withoutExtension(name)}/` : name + slash;
    if (!isPublished(req, found, shown)) continue;
    const details = hasColumns(view) ? detailsOf(view, req.filename + name, entry, found) : {};
    rows.set(shown, { name: shown, ...details });
  }
  return [...rows.values()];
}

export function parentRow(req: ServerRequest, view: View): Row | undefined {
  if (req.uri === "/" || isIgnored(view, "..")) return undefined;
  const labels = view.flags.has("fancyindexing") ? folderLabels(view, `${req.filename}..`, "PARENTDIR") : {};
  return { name: folderOf(req.uri.slice(0, -1)), ...labels };
}
