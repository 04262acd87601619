// Puts into words why a subrequest gave nothing.

import type { Listing } from "../base/disk.ts";
import { folderOf, nameOf, withoutExtension } from "../base/paths.ts";
import type { Reads } from "../base/reads.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { oncePer } from "../syntax/once.ts";
import { type Bytes, toText } from "../syntax/text/bytes.ts";
import { Pending } from "./pending.ts";
import type { ServerRequest } from "./request.ts";
import { lookUpFile } from "./subrequests.ts";

export interface Explanation {
  why: Bytes;
  hint?: Bytes | undefined;
}

export function explainFailure(req: ServerRequest, status: number): Explanation {
  const refusal = req.notes.get("refusal");
  if (refusal) return { why: `it is private: ${refusal}` };
  if (req.notes.has("adds-slash")) return { why: "it is a folder", hint: "end the path with a slash" };
  if (isRedirectStatus(status)) return { why: `it redirects to ${req.responseHeader("Location")}` };
  if (req.isFolder) return { why: "the folder has no index page" };
  if (status !== 404 || req.isFile) return { why: `it answers ${status}` };
  return {
    why: "no such file",
    hint: req.file && similarFile(req.visit, req.file.path, (path) => isUsable(req, path)),
  };
}

/** A file that would be refused is no help to name. */
function isUsable(req: ServerRequest, path: Bytes): boolean {
  try {
    return !lookUpFile(req, path, req.purpose).notes.has("refusal");
  } catch (thrown) {
    if (thrown instanceof Pending) return false;
    throw thrown;
  }
}

/** In a larger folder, a name that is one slip away is as likely to be a neighbour in a series. */
const MOST_COMPARED = 2000;

const composed = (name: Bytes): string => toText(name).normalize("NFC");

/** A folder may be asked about once for each of its pages, so its names are indexed. */
const indexOf = oncePer((listing: Listing) => {
  const names = [...listing.keys()].filter((name) => !name.startsWith("."));
  return {
    byLetters: Map.groupBy(names, (name) => composed(name).toLowerCase()),
    byStem: Map.groupBy(names, withoutExtension),
    compared: names.length <= MOST_COMPARED ? names.map((name) => [name, name.toLowerCase()] as const) : [],
  };
});

/** Whether one character that is added, removed or replaced makes one word of the other. */
function isOneEditAway(a: Bytes, b: Bytes): boolean {
  const [shorter, longer] = [Math.min(a.length, b.length), Math.max(a.length, b.length)];
  if (longer - shorter > 1) return false;
  let same = 0;
  while (same < shorter && a.charCodeAt(same) === b.charCodeAt(same)) same++;
  for (let back = 1; same < shorter && a.charCodeAt(a.length - back) === b.charCodeAt(b.length - back); back++) same++;
  return same >= longer - 1;
}

/** Names the file that a missing path was probably meant to be, if that may be named. */
export function similarFile(reads: Reads, missing: Bytes, mayName: (path: Bytes) => boolean): Bytes | undefined {
  const folder = folderOf(missing);
  const wanted = nameOf(missing);
  if (reads.stat(folder).kind !== "folder") return undefined;
  const { byLetters, byStem, compared } = indexOf(reads.list(folder));
  const found = (name: Bytes, note = ""): Bytes | undefined =>
    mayName(folder + name) ? `${reads.disk.short(folder + name)} exists${note}` : undefined;

  const sameLetters = byLetters.get(composed(wanted).toLowerCase())?.[0];
  if (sameLetters && composed(sameLetters) === composed(wanted)) {
    return found(sameLetters, ", with its accents in another Unicode normal form");
  }
  if (sameLetters) return found(sameLetters, ", in another letter case");
  const folded = wanted.toLowerCase();
  const name =
    byStem.get(withoutExtension(wanted))?.[0] ?? compared.find((each) => isOneEditAway(folded, each[1]))?.[0];
  return name && found(name);
}
