// Puts into words why a subrequest gave nothing.

import { folderOf, nameOf, withoutExtension } from "../base/paths.ts";
import type { Reads } from "../base/reads.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { type Bytes, toText } from "../syntax/text/bytes.ts";
import { closest } from "../syntax/text/closest.ts";
import type { Exchange } from "./exchange.ts";
import { Pending } from "./pending.ts";
import { lookUpFile } from "./subrequests.ts";

export interface Explanation {
  why: Bytes;
  hint?: Bytes | undefined;
}

export function explainFailure(req: Exchange, status: number): Explanation {
  const refusal = req.notes.get("refusal");
  if (refusal) return { why: `it is withheld: ${refusal}` };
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
function isUsable(req: Exchange, path: Bytes): boolean {
  try {
    return !lookUpFile(req, path, req.purpose).notes.has("refusal");
  } catch (thrown) {
    if (thrown instanceof Pending) return false;
    throw thrown;
  }
}

const MAX_COMPARED = 2000;

/** Names the file that a missing path was probably meant to be, if that may be named. */
export function similarFile(reads: Reads, missing: Bytes, mayName: (path: Bytes) => boolean): Bytes | undefined {
  const folder = folderOf(missing);
  const wanted = nameOf(missing);
  if (reads.stat(folder).kind !== "folder") return undefined;
  const names = [...reads.list(folder).keys()].filter((name) => !name.startsWith("."));
  const composed = (name: Bytes): string => toText(name).normalize("NFC");
  const found = (name: Bytes, note = ""): Bytes | undefined =>
    mayName(folder + name) ? `${reads.disk.short(folder + name)} exists${note}` : undefined;

  const sameLetters = names.find((name) => composed(name).toLowerCase() === composed(wanted).toLowerCase());
  if (sameLetters && composed(sameLetters) === composed(wanted)) {
    return found(sameLetters, ", with its accents in another Unicode normal form");
  }
  if (sameLetters) return found(sameLetters, ", in another letter case");
  const near = names.find((name) => withoutExtension(name) === withoutExtension(wanted));
  const name = near ?? (names.length <= MAX_COMPARED ? closest(wanted, names, 1) : undefined);
  return name && found(name);
}
