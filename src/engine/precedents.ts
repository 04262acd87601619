// Most files of a large site are decided just as their neighbours are: same folder, same extension, and no rule
// that looks at names. Such a decision is made once and then followed. Secrets are still looked for in each.

import type { Entry, Kind } from "../base/disk.ts";
import { nameOf } from "../base/paths.ts";
import { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { Exchange } from "./exchange.ts";
import { filesSections, mergeMatching, serverSections } from "./sections.ts";
import { copyDecision } from "./subrequests.ts";

/** A folder's URL, a plain name and one extension. */
const ORDINARY_URL = /^(\/(?:[\w-][\w.-]*\/)*)([a-z\d][\w-]*)(\.[a-z\d]+)$/i;

interface Precedent {
  /** The request as it was decided. */
  decided: Exchange;
  /** What the decision read, but for the files of its own name. */
  reads: Reads;
  /** Those files, such as ".html" (missing) and ".md". A follower must find the same. */
  own: { extension: Bytes; kind: Kind }[];
  /** Which of them answers. */
  answering: number;
}

/** For a caller whose disk is not refreshed meanwhile. */
export class Precedents {
  private folder: Bytes | undefined;
  /** By extension. Undefined where the names matter. */
  private readonly known = new Map<Bytes, Precedent | undefined>();

  /** Gives `req` the decision for a neighbour, if there is one that holds for it too. */
  follow(req: Exchange): boolean {
    const parts = partsOf(req);
    if (!parts || parts[1] !== this.folder) return false;
    const precedent = this.known.get(parts[3] as Bytes);
    return precedent !== undefined && follow(req, precedent, stemOf(req, parts));
  }

  /** Takes note of a request that has been decided and is ready to run. */
  learn(req: Exchange): void {
    const parts = req.isFile ? partsOf(req) : null;
    if (!parts) return;
    if (parts[1] !== this.folder) this.known.clear();
    this.folder = parts[1];
    const extension = parts[3] as Bytes;
    if (!this.known.has(extension)) this.known.set(extension, precedentOf(req, stemOf(req, parts)));
  }
}

function partsOf({ main, previous, visit, trace, method, target }: Exchange): RegExpExecArray | null {
  return main || previous || visit.question.file || trace || method !== "GET" ? null : ORDINARY_URL.exec(target);
}

/** The file's path without its extension. */
function stemOf({ site }: Exchange, parts: RegExpExecArray): Bytes {
  return site.root + parts[1] + parts[2];
}

function isBlind(req: Exchange): boolean {
  const { site, visit, settings } = req;
  const { locations, directoryPatterns } = site.config.settings.get(serverSections);
  return (
    locations.length + directoryPatterns.length + visit.facts.size + visit.problems.length === 0 &&
    !visit.hasEvaluated &&
    req.uri === req.target &&
    (req.source ? req.filename === req.source.filename : req.filename === site.root + req.uri) &&
    req.requestHeaders.pairs === visit.question.headers.pairs &&
    (req.source?.settings ?? settings) === settings &&
    site.registry.deciders.every(({ when, ignoresNames }) => (when && !settings.has(when)) || ignoresNames?.(req))
  );
}

/** No symlink, and nothing that a <Files> section selects. */
function isOrdinary(req: Exchange, settings: Settings, { path, link }: Entry): boolean {
  return link === undefined && !mergeMatching(req, settings.get(filesSections), nameOf(path));
}

function precedentOf(req: Exchange, stem: Bytes): Precedent | undefined {
  const { visit, settings } = req;
  const files = [...new Set(visit.files)];
  const own = files.filter(({ path }) => path.startsWith(`${stem}.`));
  const shared = files.filter((entry) => !own.includes(entry));
  const hasListed = shared.some(({ path }) => path.endsWith("/"));
  if (hasListed || !isBlind(req) || !own.every((entry) => isOrdinary(req, settings, entry))) return undefined;
  const reads = new Reads(visit.disk);
  reads.files.push(...shared);
  reads.shared.push(...visit.shared);
  const decided = new Exchange(visit, req.target);
  copyDecision(decided, req);
  return {
    decided,
    reads,
    own: own.map(({ path, kind }) => ({ extension: path.slice(stem.length), kind })),
    answering: own.indexOf(req.file as Entry),
  };
}

function follow(req: Exchange, { decided, reads, own, answering }: Precedent, stem: Bytes): boolean {
  const { visit } = req;
  let file: Entry | undefined;
  for (let index = 0; index < own.length; index++) {
    const { extension, kind } = own[index] as Precedent["own"][number];
    const path = stem + extension;
    const entry = visit.note(kind === "missing" ? visit.disk.lookForMissing(path) : visit.disk.look(path));
    if (entry.kind !== kind || !isOrdinary(req, decided.settings, entry)) return false;
    if (index === answering) file = entry;
  }
  if (!file) return false;
  visit.restOn(reads);
  copyDecision(req, decided);
  req.uri = req.target;
  req.file = file;
  req.filename = file.path;
  return true;
}
