// Most files of a large site are decided just as others are: same settings, same extension, and no rule that looks
// at names. Such a decision is made once and then followed. Secrets are still looked for in each file.

import type { Entry, Kind, Listing } from "../base/disk.ts";
import { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { Exchange } from "./exchange.ts";
import { mapToStorage } from "./phases.ts";
import { filesSections, mergeMatching, serverSections } from "./sections.ts";
import { copyDecision } from "./subrequests.ts";
import { Visit } from "./visit.ts";

/** A folder's URL, a plain name and one extension. */
const ORDINARY_URL = /^(\/(?:[\w-][\w.-]*\/)*)([a-z\d][\w-]*)(\.[a-z\d]+)$/i;
type UrlParts = [url: Bytes, folder: Bytes, stem: Bytes, extension: Bytes];

/** A folder in which no rule looks at names. */
interface Place {
  path: Bytes;
  settings: Settings;
  listing: Listing;
  /** The way there. */
  reads: Reads;
}

interface Precedent {
  decided: Exchange;
  /** What the decision rests on besides its place and its own files. */
  reads: Reads;
  /** The files of its own name, such as ".html" (missing) and ".md". A follower must find the same. */
  own: { extension: Bytes; kind: Kind; isAnswer: boolean }[];
}

/** By extension. Undefined where none could be made. */
const knownPrecedents = (): Map<Bytes, Precedent | undefined> => new Map();

/** For a caller whose disk is not refreshed meanwhile. */
export class Precedents {
  private readonly bySettings = new Map<Settings, Map<Bytes, Precedent | undefined>>();
  private last: { folder: Bytes; place: Place | undefined } | undefined;

  /** Gives `req` the decision for a file like it, if there is one. */
  follow(req: Exchange): boolean {
    const parts = partsOf(req);
    const place = parts && this.placeAt(req, parts[1]);
    const precedent = place && this.bySettings.get(place.settings)?.get(parts[3]);
    return precedent !== undefined && follow(req, precedent, place as Place, (parts as UrlParts)[2]);
  }

  /** Takes note of a request that has been decided and is ready to run. */
  learn(req: Exchange): void {
    const parts = req.isFile ? partsOf(req) : undefined;
    const place = parts && this.placeAt(req, parts[1]);
    if (!place || req.settings !== place.settings) return;
    const known = this.bySettings.getOrInsertComputed(place.settings, knownPrecedents);
    if (!known.has(parts[3])) known.set(parts[3], precedentOf(req, place, parts[2]));
  }

  private placeAt({ visit }: Exchange, folder: Bytes): Place | undefined {
    if (folder !== this.last?.folder) this.last = { folder, place: findPlace(visit, folder) };
    return this.last.place;
  }
}

function partsOf({ main, previous, visit, method, target }: Exchange): UrlParts | undefined {
  if (main || previous || visit.question.file || method !== "GET") return undefined;
  return (ORDINARY_URL.exec(target) as UrlParts | null) ?? undefined;
}

/** Nothing so far has depended on the request's name, and no rule could tell its neighbours apart. */
export function ignoresNames(req: Exchange): boolean {
  const { site, visit, settings } = req;
  const { locations, directoryPatterns } = site.config.settings.get(serverSections);
  return (
    locations.length + directoryPatterns.length + visit.facts.size + visit.problems.length === 0 &&
    !visit.hasEvaluated &&
    site.registry.deciders.every((module) => (module.when && !settings.has(module.when)) || module.ignoresNames?.(req))
  );
}

export function isSelectedByName(req: Exchange, settings: Settings, name: Bytes): boolean {
  return mergeMatching(req, settings.get(filesSections), name) !== undefined;
}

function findPlace({ site, question, manner }: Visit, folder: Bytes): Place | undefined {
  const visit = new Visit(site, question, manner);
  const probe = new Exchange(visit, folder);
  const path = site.root + folder;
  probe.filename = path;
  const isReached = mapToStorage(probe) === undefined && probe.isFolder && !probe.isBehindLink;
  const listing = isReached && ignoresNames(probe) ? site.disk.listingAtHand(path) : undefined;
  return listing && { path, settings: probe.settings, listing, reads: visit };
}

function precedentOf(req: Exchange, place: Place, stem: Bytes): Precedent | undefined {
  const { visit, settings } = req;
  const start = `${place.path}${stem}.`;
  const files = [...new Set(visit.files)].filter((entry) => !place.reads.files.includes(entry));
  const isOwn = ({ path, link }: Entry): boolean =>
    path.startsWith(start) && link === undefined && !isSelectedByName(req, settings, path.slice(place.path.length));
  const isUsual =
    req.uri === req.target &&
    req.filename === (req.source?.filename ?? req.site.root + req.uri) &&
    req.requestHeaders.pairs === visit.question.headers.pairs &&
    (req.source?.settings ?? settings) === settings;
  if (!isUsual || !ignoresNames(req) || !files.every(isOwn)) return undefined;

  const reads = new Reads(visit.disk);
  reads.shared.push(...visit.shared.filter((other) => !place.reads.shared.includes(other)));
  const decided = new Exchange(visit, req.target);
  copyDecision(decided, req);
  const own = files.map((entry) => ({
    extension: entry.path.slice(start.length - 1),
    kind: entry.kind,
    isAnswer: entry === req.file,
  }));
  return { decided, reads, own };
}

function follow(req: Exchange, { decided, reads, own }: Precedent, place: Place, stem: Bytes): boolean {
  const { visit } = req;
  let file: Entry | undefined;
  for (const { extension, kind, isAnswer } of own) {
    const name = stem + extension;
    const entry = visit.note(visit.disk.lookIn(place.listing, place.path + name, name));
    if (entry.kind !== kind || entry.link !== undefined || isSelectedByName(req, place.settings, name)) return false;
    if (isAnswer) file = entry;
  }
  if (!file) return false;
  visit.shared.push(place.reads, reads);
  copyDecision(req, decided);
  req.uri = req.target;
  req.file = file;
  req.filename = file.path;
  return true;
}
