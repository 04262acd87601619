// Most files of a large site are decided just as others are: same settings, same extension, and no rule that looks
// at names. Such a decision is made once and then followed. Secrets are still looked for in each file.

import type { Entry } from "../base/disk.ts";
import { extensionOf, folderOf, nameOf, withoutExtension } from "../base/paths.ts";
import { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { Exchange } from "./exchange.ts";
import { Follower, ORDINARY_NAME, type Place, type Precedent } from "./followers.ts";
import type { Module } from "./module.ts";
import { mapToStorage } from "./phases.ts";
import { isSelectedByName, serverSections } from "./sections.ts";
import { copyDecision } from "./subrequests.ts";
import { Visit } from "./visit.ts";

const ORDINARY_FOLDER = /^\/(?:[\w-][\w.-]*\/)*$/;

/** For a caller whose disk is not refreshed meanwhile. */
export class Precedents {
  /** By settings and extension. Undefined where none could be made. */
  private readonly known = new Map<Settings, Map<Bytes, Precedent | undefined>>();
  private last: { folder: Bytes; place: Place | undefined } | undefined;

  /** Takes note of a request that has been decided and is ready to run. */
  learn(req: Exchange): void {
    const { visit, target } = req;
    const isFirst = !req.main && !req.previous && !visit.question.file;
    const place = isFirst && req.isFile && ORDINARY_NAME.test(nameOf(target)) ? this.placeOf(visit) : undefined;
    if (req.settings !== place?.settings) return;
    const known = this.known.getOrInsertComputed(place.settings, () => new Map());
    known.getOrInsertComputed(extensionOf(target), () => precedentOf(req, place));
  }

  followerFor(visit: Visit): Follower | undefined {
    const place = this.placeOf(visit);
    const precedent = place && this.known.get(place.settings)?.get(extensionOf(visit.question.target));
    return precedent && new Follower(visit, place, precedent);
  }

  private placeOf(visit: Visit): Place | undefined {
    const folder = folderOf(visit.question.target);
    if (folder !== this.last?.folder) this.last = { folder, place: findPlace(visit, folder) };
    return this.last.place;
  }
}

/** Nothing so far has depended on the request's name, and none of the modules could tell its neighbours apart. */
export function ignoresNames(req: Exchange, modules: Module[] = req.site.registry.deciders): boolean {
  const { site, visit, settings } = req;
  const { locations, directoryPatterns } = site.config.settings.get(serverSections);
  return (
    locations.length + directoryPatterns.length + visit.facts.size + visit.problems.length === 0 &&
    !visit.hasEvaluated &&
    modules.every(
      (module) => !module.hooks || (module.when && !settings.has(module.when)) || module.ignoresNames?.(req),
    )
  );
}

function findPlace({ site, question, manner }: Visit, url: Bytes): Place | undefined {
  if (!ORDINARY_FOLDER.test(url)) return undefined;
  const visit = new Visit(site, question, manner);
  const probe = new Exchange(visit, url);
  const path = site.root + url;
  probe.filename = path;
  const isReached = mapToStorage(probe) === undefined && probe.isFolder && !probe.isBehindLink;
  const listing = isReached && ignoresNames(probe) ? site.disk.listingAtHand(path) : undefined;
  return listing && { url, path, settings: probe.settings, listing, reads: visit };
}

function precedentOf(req: Exchange, place: Place): Precedent | undefined {
  const { visit, settings, target, site } = req;
  const stem = site.root + withoutExtension(target);
  const files = [...new Set(visit.files)].filter((entry) => !place.reads.files.includes(entry));
  const isOwn = ({ path, link }: Entry): boolean =>
    path.startsWith(`${stem}.`) && link === undefined && !isSelectedByName(req, settings, nameOf(path));
  const isUsual =
    req.uri === target &&
    req.filename === (req.source?.filename ?? site.root + target) &&
    req.requestHeaders.pairs === visit.question.headers.pairs &&
    (req.source?.settings ?? settings) === settings;
  if (!isUsual || !ignoresNames(req) || !files.every(isOwn)) return undefined;

  const reads = new Reads(visit.disk);
  reads.shared.push(...visit.shared.filter((other) => !place.reads.shared.includes(other)));
  const decided = new Exchange(visit, target);
  copyDecision(decided, req);
  return {
    decided,
    extension: extensionOf(target),
    fileExtension: req.filename.slice(stem.length),
    others: files.flatMap(({ path, kind }) =>
      path === req.filename ? [] : { extension: path.slice(stem.length), kind },
    ),
    reads,
  };
}
