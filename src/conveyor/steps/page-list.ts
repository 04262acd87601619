import { folderOf, isInside, resolvePath, withoutExtension } from "../../base/paths.ts";
import type { Exchange } from "../../engine/exchange.ts";
import { isReachable } from "../../engine/reach.ts";
import { isHiddenName } from "../../engine/selection.ts";
import { lookUpFile } from "../../engine/subrequests.ts";
import { decodeSource } from "../../engine/text.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";
import { splitFrontMatter } from "./front-matter.ts";

const MOST_BYTES = 4 * 1024 * 1024;

/** What a template sees as a page's `url`. */
export function pageUrlOf(path: Bytes): Bytes {
  return escapePath(path.replace(/\/index\.html$/, "/"));
}

/** The front matter and `url` of each page whose file matches. A page that this visitor cannot reach is left out. */
export function listPages(req: Exchange, pattern: string): Record<string, unknown>[] {
  const { root } = req.site;
  // The page's folder is no part of the pattern, whatever its name holds.
  const lead = folderOf(pattern.replace(/[*?[{].*/, ""));
  const start = resolvePath(pattern.startsWith("/") ? root : folderOf(req.filename), `./${fromText(lead)}`);
  if (!isInside(root, start)) return [];
  const rest = pattern.slice(lead.length);
  const depth = rest.includes("**") ? Number.POSITIVE_INFINITY : rest.split("/").length;
  // With a slash in front, a name that starts with "!" is not taken for a negation.
  const glob = new Bun.Glob(`/${rest}`);

  return filesBelow(req, start, depth).flatMap((file) => {
    if (!glob.match(`/${toText(file.slice(start.length))}`) || /\/_[^/]*$/.test(file)) return [];
    const sub = lookUpFile(req, file, "include");
    if (sub.status !== 200 || !sub.isFile) return [];
    const extension = sub.notes.get("published-extension");
    const path = (extension === undefined ? file : withoutExtension(file) + extension).slice(root.length);
    if (!isReachable(req, sub, path)) return [];
    const isSmall = (sub.file?.size ?? 0) < MOST_BYTES;
    const { data } = splitFrontMatter(isSmall ? decodeSource(sub, req.visit.read(file)) : "", file);
    return { ...data, url: pageUrlOf(path) };
  });
}

function filesBelow(req: Exchange, folder: Bytes, depth: number): Bytes[] {
  return [...req.visit.list(folder).keys()].flatMap((name) => {
    if (isHiddenName(name)) return [];
    const { kind, link } = req.site.disk.look(folder + name);
    if (kind === "file") return folder + name;
    return kind === "folder" && !link && depth > 1 ? filesBelow(req, `${folder}${name}/`, depth - 1) : [];
  });
}
