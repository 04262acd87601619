// A list page is one whose front matter asks for further pages: a list in parts, or a page for each tag.
import type { Entry } from "../../base/disk.ts";
import { folderOf, isInside, nameOf, withoutExtension } from "../../base/paths.ts";
import { PlacedError } from "../../base/problem.ts";
import { declared } from "../../config/declarations.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import { type Survey, surveyOf } from "../../engine/survey.ts";
import { decodeSource } from "../../engine/text.ts";
import { InputError } from "../../syntax/error.ts";
import { oncePer } from "../../syntax/once.ts";
import { type Bytes, fromText, lower } from "../../syntax/text/bytes.ts";
import { libraryOf } from "../library.ts";
import { splitFrontMatter } from "./front-matter.ts";

export interface ListPage {
  file: Bytes;
  /** The decoded URL of the folder that its further pages are in: /blog/ for blog.md and for blog/index.md. */
  folder: Bytes;
  pattern: string;
  perPage: number;
  /** The key whose values each get a page. */
  tagField: string | undefined;
  /** A key, with "-" in front for descending order. */
  order: string;
}

export const NEWEST_FIRST = "-date";

const MOST_BYTES = 4 * 1024 * 1024;

/** Any one of these keys may mean something else to a site, so it takes a pattern and a second key. */
export function asksForPages(data: Readonly<Record<string, unknown>>): boolean {
  const { list, per_page, page_for_each } = data;
  return typeof list === "string" && list.includes("*") && (per_page ?? page_for_each ?? null) !== null;
}

function parse(req: ServerRequest, file: Bytes): ListPage | undefined {
  const text = decodeSource(req, req.visit.read(file));
  const data = /per_page|page_for_each/.test(text) ? splitFrontMatter(text, file).data : {};
  if (!asksForPages(data)) return undefined;
  const mistake = (key: string, wanted: string, example: string): PlacedError => {
    const lines = text.split("\n");
    const index = Math.max(
      0,
      lines.findIndex((line) => line.startsWith(key)),
    );
    const at = { file, line: index + 1, source: fromText(lines[index] ?? "") };
    return new PlacedError(`${key} must be ${wanted}`, at, `for example, ${key}: ${example}`);
  };
  const keyIn = (key: string, example: string): string | undefined => {
    const value = data[key] ?? undefined;
    if (value === undefined || (typeof value === "string" && value !== "")) return value;
    throw mistake(key, "the name of a key in the pages' front matter", example);
  };
  const perPage = data.per_page ?? Number.MAX_SAFE_INTEGER;
  if (typeof perPage !== "number" || !Number.isSafeInteger(perPage) || perPage < 1)
    throw mistake("per_page", "a whole number, 1 or more", "10");
  const stem = withoutExtension(file.slice(req.site.root.length));
  return {
    file,
    folder: nameOf(stem) === "index" ? folderOf(stem) : `${stem}/`,
    pattern: String(data.list),
    perPage,
    tagField: keyIn("page_for_each", "tags"),
    order: keyIn("sort_by", "title") ?? NEWEST_FIRST,
  };
}

const parsed = oncePer((entry: Entry, req: ServerRequest): ListPage | null => {
  const list = parse(req, entry.path);
  // Each of its further pages is made from this file.
  if (list) req.visit.keepContent(entry);
  return list ?? null;
});

/** What a file's front matter asks for. Throws an InputError for a mistake in it. */
export function readListPage(req: ServerRequest, file: Bytes): ListPage | undefined {
  const entry = req.visit.stat(file);
  const isPage = entry.kind === "file" && entry.size < MOST_BYTES && isInside(req.site.root, file);
  return (isPage && parsed(entry, req)) || undefined;
}

const extensionsOf = oncePer(({ declarations }: Survey): Bytes[] => {
  const named = declared(declarations, "handler").filter(({ name }) => lower(name) === "layout");
  // SetHandler names no extension.
  const extensions = named.flatMap(({ extensions }) => (extensions.length > 0 ? extensions : ["md", "html"]));
  return [...new Set(extensions.map((extension) => extension.replace(/^\./, "")))];
});

/** The extensions, without their dots, of the files that the step `layout` may get. */
export function layoutExtensions(site: Site): Bytes[] {
  const { edits } = site.keep(libraryOf);
  const extensions = extensionsOf(surveyOf(site));
  if (edits.size === 0) return extensions;
  return [...extensions, ...[...edits].flatMap(([extension, edit]) => (edit([]).includes("layout") ? extension : []))];
}

/** The list page whose further pages are in a folder, which is given as a path from the root and need not exist. */
export function listPageFor(req: ServerRequest, folder: Bytes): ListPage | undefined {
  const stems = folder === "/" ? ["/index"] : [`${folder}index`, folder.slice(0, -1)];
  for (const stem of stems) {
    for (const extension of layoutExtensions(req.site)) {
      try {
        const found = readListPage(req, `${req.site.root}${stem}.${extension}`);
        if (found?.folder === folder) return found;
      } catch (error) {
        // The file's own page reports that.
        if (!(error instanceof InputError)) throw error;
      }
    }
  }
  return undefined;
}
