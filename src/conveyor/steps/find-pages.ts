// Finds the pages that match a pattern and that a visitor can reach, and reads their front matter.

import type { Entry } from "../../base/disk.ts";
import type { Memo } from "../../base/memo.ts";
import { withoutExtension } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import type { Reads } from "../../base/reads.ts";
import { CLEAN_URL, publishedPathOf } from "../../engine/published-url.ts";
import { decideLink, isReachable } from "../../engine/reach.ts";
import { ServerRequest } from "../../engine/request.ts";
import { isHiddenName } from "../../engine/selection.ts";
import { SharedDecisions } from "../../engine/shared-decisions.ts";
import { decodeSource } from "../../engine/text.ts";
import { type Fact, Visit } from "../../engine/visit.ts";
import { InputError } from "../../syntax/error.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { formatOrigin } from "../../syntax/http/url.ts";
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import { splitFrontMatter } from "./front-matter.ts";

const MOST_BYTES = 4 * 1024 * 1024;
const MOST_KEPT_BYTES = 16 * 1024 * 1024;

/** A page's front matter and its `url`. */
export type ListedPage = Readonly<Record<string, unknown>>;

export interface PageList {
  pages: ListedPage[];
  /** What the rules for its pages looked at besides files. */
  facts: Fact[];
  problems: Problem[];
  /** Why the list could not be made. Every page that shows it fails with this. */
  error: InputError | undefined;
  /** Changes with anything above, and not with the pages' text. */
  digest: number;
}

/** What a template sees as a page's `url`. */
export function pageUrlOf(path: Bytes): Bytes {
  return escapePath(path.replace(/\/index\.html$/, "/"));
}

const FILE = Symbol("file");

export function fileOfPage(page: ListedPage): Bytes {
  return Reflect.get(page, FILE);
}

/**
 * Lists a folder, given as a path from the root, for the visitor of `asker`. What that reads is noted in `reads`.
 * Patterns that match the same files share one list through `known`, which must be for this visitor alone.
 */
export function findPages(asker: Visit, folder: Bytes, glob: Bytes, reads: Reads, known?: Memo<PageList>): PageList {
  let files: Bytes[];
  try {
    files = matchingFiles(reads, asker.site.root + folder, toText(glob));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { pages: [], facts: [], problems: [], error, digest: digestOf(error.message) };
  }
  const read = (into: Reads): PageList => readPages(asker, folder, files, into);
  return known
    ? known.get(reads, [formatOrigin(asker.question.origin), folder, ...files].join("\0"), read)
    : read(reads);
}

function digestOf(summary: string): number {
  return 1 + Number(BigInt(Bun.hash(summary)) >> 12n);
}

function readPages(asker: Visit, folder: Bytes, matching: Bytes[], reads: Reads): PageList {
  const { site } = asker;
  // A trace of every page's look-up would bury that of the page that shows the list.
  const policy = { ...asker.policy, trace: undefined };
  const question = { ...asker.question, target: "/", body: undefined, file: undefined };
  // Each page is decided in a visit of its own, so that what one page's rules looked at does not slow the others.
  const visits: Visit[] = [];
  const newVisit = (): Visit => {
    const visit = Object.assign(new Visit(site, question, policy), { verified: asker.verified });
    visits.push(visit);
    return visit;
  };

  const pages: ListedPage[] = [];
  const sources: string[] = [];
  let error: InputError | undefined;
  try {
    // Look-ups skip SetEnvIf and the like, so they start from what a request for the folder is given.
    const { env, requestHeaders } = decideLink(newVisit(), folder);
    const decisions = new SharedDecisions();
    let room = MOST_KEPT_BYTES;
    for (const file of matching) room -= keepAtHand(reads, file, room);
    for (const file of matching) {
      const req = Object.assign(new ServerRequest(newVisit(), "/"), { env, requestHeaders, filename: `${site.root}/` });
      const found = readPage(req, decisions.lookUpIncluded(req, file), file);
      if (!found) continue;
      pages.push(found.page);
      sources.push(found.source);
    }
  } catch (thrown) {
    if (!(thrown instanceof InputError)) throw thrown;
    error = thrown;
  }

  const files = new Set<Entry>();
  for (const visit of visits) visit.allFiles(files);
  for (const entry of files) reads.note(entry);
  const facts = [...new Set(visits.flatMap((visit) => [...visit.facts]))];
  const problems = [...new Map(visits.flatMap((visit) => visit.problems).map((one) => [one.message, one])).values()];
  const summary = JSON.stringify([sources, facts, problems.map(({ message }) => message), error?.message]);
  return { pages, facts, problems, error, digest: digestOf(summary) };
}

/** The checks of a listed file, its text and its digest all need its bytes. Returns how many were kept for them. */
function keepAtHand(reads: Reads, file: Bytes, room: number): number {
  const entry = reads.stat(file);
  if (entry.kind !== "file" || entry.link || entry.size > Math.min(room, MOST_BYTES)) return 0;
  try {
    reads.keepContent(entry);
  } catch (error) {
    // That is reported only if the visitor may see the page.
    if (error instanceof InputError) return 0;
    throw error;
  }
  return entry.size;
}

/** The `source` is all the text that the page was made from. */
function readPage(
  req: ServerRequest,
  sub: ServerRequest,
  file: Bytes,
): { page: ListedPage; source: string } | undefined {
  if (sub.status !== 200 || !sub.isFile) return undefined;
  const extension = sub.notes.get("published-extension");
  const path = sub.notes.has(CLEAN_URL)
    ? publishedPathOf(sub)
    : (extension === undefined ? file : withoutExtension(file) + extension).slice(req.site.root.length);
  if (!isReachable(req, sub, path)) return undefined;
  const text = (sub.file?.size ?? 0) < MOST_BYTES ? decodeSource(sub, req.visit.read(file)) : "";
  const { data, body } = splitFrontMatter(text, file);
  const url = pageUrlOf(path);
  return { page: { ...data, url, [FILE]: file }, source: `${url}\n${text.slice(0, text.length - body.length)}` };
}

function matchingFiles(reads: Reads, folder: Bytes, pattern: string): Bytes[] {
  const depth = pattern.includes("**") ? Number.POSITIVE_INFINITY : pattern.split("/").length;
  // With a slash in front, a name that starts with "!" is not taken for a negation.
  const glob = new Bun.Glob(`/${pattern}`);
  return filesBelow(reads, folder, depth).filter(
    (file) => glob.match(`/${toText(file.slice(folder.length))}`) && !/\/_[^/]*$/.test(file),
  );
}

function filesBelow(reads: Reads, folder: Bytes, depth: number): Bytes[] {
  return [...reads.list(folder).keys()].flatMap((name) => {
    if (isHiddenName(name)) return [];
    const { kind, link } = reads.disk.look(folder + name);
    if (kind === "file") return folder + name;
    return kind === "folder" && !link && depth > 1 ? filesBelow(reads, `${folder}${name}/`, depth - 1) : [];
  });
}
