// Most files of a large site are decided just as their neighbours are: same folder, same extension, and no rule
// that looks at names. Such a decision is made once and then followed. The guard still sees every file.

import type { Entry, Kind } from "../base/disk.ts";
import { nameOf } from "../base/paths.ts";
import { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { Exchange } from "./exchange.ts";
import { filesSections, mergeMatching, serverSections } from "./sections.ts";
import { copyDecision, subrequest, takeDecision } from "./subrequests.ts";

/** A folder's URL, a plain name and one extension. */
const ORDINARY_URL = /^(\/(?:[\w-][\w.-]*\/)*)([a-z\d][\w-]*)(\.[a-z\d]+)$/i;

interface Precedent {
  /** The request as it was before its guard. */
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

  decide(req: Exchange, decideAfresh: (req: Exchange) => number | undefined): number | undefined {
    const isFirst = !req.main && !req.previous && !req.filename && !req.trace && req.method === "GET";
    const parts = isFirst ? ORDINARY_URL.exec(req.target) : null;
    if (!parts) return decideAfresh(req);
    const [folder, extension] = [parts[1] as Bytes, parts[3] as Bytes];
    if (folder !== this.folder) this.known.clear();
    this.folder = folder;
    const stem = req.site.root + folder + parts[2];
    const precedent = this.known.get(extension);
    if (precedent && follow(req, precedent, stem)) return undefined;
    const status = decideAfresh(req);
    if (status === undefined && req.isFile && !this.known.has(extension))
      this.known.set(extension, precedentOf(req, stem));
    return status;
  }
}

function isBlind(req: Exchange): boolean {
  const { site, visit, settings } = req;
  const { locations, directoryPatterns } = site.config.settings.get(serverSections);
  return (
    locations.length + directoryPatterns.length + visit.facts.size + visit.problems.length === 0 &&
    !visit.hasEvaluated &&
    req.uri === req.target &&
    req.filename === site.root + req.uri &&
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
  const { own = [], shared = [] } = Object.groupBy(new Set(visit.files), ({ path }) =>
    path.startsWith(`${stem}.`) ? "own" : "shared",
  );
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
    const entry = visit.stat(stem + own[index]?.extension);
    if (entry.kind !== own[index]?.kind || !isOrdinary(req, decided.settings, entry)) return false;
    if (index === answering) file = entry;
  }
  if (!file) return false;
  visit.restOn(reads);
  copyDecision(req, decided);
  req.uri = req.target;
  req.file = file;
  req.filename = decided.source ? req.site.root + req.uri : file.path;
  if (decided.source) {
    req.source = subrequest(req, "", "source");
    takeDecision(req.source, decided.source);
    req.source.file = file;
    req.source.filename = file.path;
  }
  return true;
}
