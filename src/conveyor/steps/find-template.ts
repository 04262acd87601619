import type { Entry } from "../../base/disk.ts";
import { Memo } from "../../base/memo.ts";
import { folderOf, isInside, nameOf, resolvePath, withoutExtension } from "../../base/paths.ts";
import type { Reads } from "../../base/reads.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { isHiddenName } from "../../engine/selection.ts";
import { lookUpFile } from "../../engine/subrequests.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { closest } from "../../syntax/text/closest.ts";
import { runsAsProgram } from "../sources.ts";

interface Candidate {
  path: Bytes;
  /** The file, and what it links to, where "_" does not mark them as templates. */
  unmarked: Bytes[];
}

const FOLDERS = { layout: ["_layouts"], partial: ["_includes", "_partials"] };

const fileNamed = (name: Bytes): Bytes => (nameOf(name).includes(".") ? name : `${name}.html`);

const candidates = (): Memo<Candidate[]> => new Memo();

/** The nearest file up the tree that `name` can stand for: itself, with "_" before it, or in a folder for its kind. */
export function findTemplate(
  req: ServerRequest,
  from: Bytes,
  name: Bytes,
  kind: keyof typeof FOLDERS,
): Bytes | undefined {
  const found = req.site
    .keep(candidates)
    .get(req.visit, `${kind} ${from} ${name}`, (reads) => candidatesFor(reads, from, name, FOLDERS[kind]));
  return found.find(({ unmarked }) => unmarked.every((path) => isPublicText(req, path)))?.path;
}

/** What to do about a name that `findTemplate` has not found. */
export function hintForMissing({ site, visit }: ServerRequest, name: Bytes, kind: keyof typeof FOLDERS): Bytes {
  const [usual] = FOLDERS[kind];
  const folder = `${site.root}/${usual}/`;
  const names = visit.stat(folder).kind === "folder" ? [...visit.list(folder).keys()] : [];
  const similar = closest(withoutExtension(name), names.map(withoutExtension));
  const file = fileNamed(name);
  const write = `write ${/^[_/]/.test(file) ? file : `${usual}/${file}`}`;
  return similar ? `did you mean ${similar}?` : kind === "layout" ? `${write}, with {{ content }} in it` : write;
}

function candidatesFor(reads: Reads, from: Bytes, name: Bytes, folders: Bytes[]): Candidate[] {
  const { root } = reads.disk;
  const file = fileNamed(name);
  const spellings = file.startsWith("_")
    ? [file]
    : [`${folderOf(file)}_${nameOf(file)}`, ...folders.map((folder) => `${folder}/${file}`), file];
  const found: Candidate[] = [];
  for (let folder = file.startsWith("/") || !isInside(root, from) ? `${root}/` : from; isInside(root, folder); ) {
    for (const spelling of spellings)
      found.push(...candidateAt(root, reads.stat(resolvePath(folder, `./${spelling}`))));
    folder = folderOf(folder.slice(0, -1));
  }
  return found;
}

function candidateAt(root: Bytes, { kind, path, link }: Entry): Candidate[] {
  const paths = link ? [path, link] : [path];
  const isInSight = (file: Bytes): boolean =>
    isInside(root, file) && !file.slice(root.length).split("/").some(isHiddenName);
  if (kind !== "file" || !paths.every(isInSight)) return [];
  const isMarked = (file: Bytes): boolean =>
    /\.(?:html?|liquid|svg|xml)$/i.test(file) && file.includes("/_", root.length);
  return [{ path, unmarked: paths.filter((file) => !isMarked(file)) }];
}

/** A template goes into pages, so one that is not marked must be a file that anyone may read. */
function isPublicText(req: ServerRequest, path: Bytes): boolean {
  const { status, handlers } = lookUpFile(req, path, "include");
  return status === 200 && !runsAsProgram(handlers);
}
