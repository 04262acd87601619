// Most files of a large site are decided just as others are: they have the same settings and the same extension, and
// no rule looks at their names. Such a decision is made once and then shared. Each file is still checked for secrets.

import type { Entry, Kind, Listing } from "../base/disk.ts";
import { extensionOf, folderOf, nameOf, withoutSlash } from "../base/paths.ts";
import { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import { InputError } from "../syntax/error.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { asLocal } from "./as-local.ts";
import { GENERATED, INDEX } from "./generated.ts";
import type { Module } from "./module.ts";
import { mapToStorage, runPhase } from "./phases.ts";
import { CLEAN_URL } from "./published-url.ts";
import { ServerRequest } from "./request.ts";
import { isSelectedByName, serverSections } from "./sections.ts";
import type { Site } from "./site.ts";
import { copyDecision, lookUpFile, subrequest } from "./subrequests.ts";
import { type Policy, type Question, Visit } from "./visit.ts";

const ORDINARY_FOLDER = /^\/(?:[\w-][\w.-]*\/)*$/;
/** A plain name with one extension, or with the slash of a clean URL. */
const ORDINARY_NAME = /^[a-z\d][\w-]*(?:\.[a-z\d]+|\/)$/i;

const parentOf = (url: Bytes): Bytes => folderOf(withoutSlash(url));
const endingOf = (url: Bytes): Bytes => (url.endsWith("/") ? "/" : extensionOf(url));
const stemOf = (url: Bytes): Bytes => url.slice(0, url.length - endingOf(url).length);
/** The page that a URL stands for. */
const uriOf = (url: Bytes): Bytes => (url.endsWith("/") ? `${stemOf(url)}.html` : url);

/** A folder in which no rule looks at names. */
interface UniformFolder {
  url: Bytes;
  path: Bytes;
  settings: Settings;
  listing: Listing;
  /** What was read on the way to it. */
  reads: Reads;
}

interface Decision {
  decided: ServerRequest;
  /** The extension of the file that answers, which is ".md" where the URL's is ".html". */
  fileExtension: Bytes;
  /** The other files of the same stem that the decision looked for. It holds only where they are of the same kinds. */
  others: { extension: Bytes; kind: Kind }[];
  /** What the decision read besides those files and the way to its folder. */
  reads: Reads;
}

interface Found {
  folder: UniformFolder;
  decision: Decision;
}

type Asker = Pick<Visit, "site" | "question" | "policy">;

/** These hold only for as long as the disk is not refreshed, as in a build. */
export class SharedDecisions {
  /** The keys are the settings and the kind of request. The value is undefined where the decision cannot be shared. */
  private readonly known = new Map<Settings, Map<string, Decision | undefined>>();
  /** Decisions for a list's further pages, by the URL of the missing folder that they are all below. */
  private readonly belowMissing = new Map<Bytes, Pick<Decision, "decided" | "reads">>();
  private readonly folders = new Map<Bytes, UniformFolder | undefined>();

  /** Takes note of a request that has been decided and is ready to run. */
  learn(req: ServerRequest): void {
    const { site, visit, target } = req;
    if (req.main || req.previous || visit.question.file) return;
    if (req.requestHeaders.pairs !== visit.question.headers.pairs) return;
    if (req.notes.has(GENERATED)) this.keepFurtherPage(req);
    if (!req.isFile) return;
    // A clean URL that is a real folder too is unlike its neighbours.
    if (
      target.endsWith("/") &&
      !(req.notes.has(CLEAN_URL) && site.disk.look(site.root + stemOf(target)).kind === "missing")
    )
      return;
    this.keep(endingOf(target), req, target);
  }

  /** Returns a request for `file` that is ready to run, if an earlier decision holds for it. */
  decide(site: Site, question: Question, policy: Policy, file: Entry): ServerRequest | undefined {
    const { target } = question;
    const found = this.find({ site, question, policy }, endingOf(target), target);
    return found && applyDecision(new ServerRequest(new Visit(site, question, policy), target), target, file, found);
  }

  /** The same for a URL that has no file. */
  decideWithoutFile(site: Site, question: Question, policy: Policy): ServerRequest | undefined {
    const { target } = question;
    const decision = this.belowMissing.size > 0 && ORDINARY_FOLDER.test(target) && this.findAbove(target);
    if (!decision) return undefined;
    const req = new ServerRequest(new Visit(site, question, policy), target);
    req.visit.shared.push(decision.reads);
    copyDecision(req, decision.decided);
    req.uri = target;
    req.filename = site.root + target + INDEX;
    req.needsNoFolders = true;
    return ignoresNames(req) ? rechecked(req) : undefined;
  }

  /** Looks up a file of the tree for an include. `main` is at the root, and its visit has read nothing else. */
  lookUpIncluded(main: ServerRequest, path: Bytes): ServerRequest {
    const url = path.slice(main.site.root.length);
    const kind = extensionOf(url) + JSON.stringify(main.env.pairs);
    const found = this.find(main.visit, kind, url);
    // The look-up of a source also asks whether its page may be seen, and that check is stricter than an include's.
    const shared = found && applyDecision(subrequest(main, "", "source"), url, main.site.disk.look(path), found);
    if (shared) return Object.assign(shared, { purpose: "include" });
    const sub = lookUpFile(main, path, "include");
    if (sub.status === 200 && sub.isFile && !main.lazyVariables) this.keep(kind, sub, url);
    return sub;
  }

  private keepFurtherPage(req: ServerRequest): void {
    const { site, visit, target, file } = req;
    const isUsual = file?.kind === "missing" && req.filename === site.root + target + INDEX && req.uri === target;
    if (!isUsual || !ORDINARY_FOLDER.test(target) || !ignoresNames(req)) return;
    const url = `${file.path.slice(site.root.length)}/`;
    // The folder's own URL may be a clean URL, and is decided in other ways than those below it.
    if (url === target) return;
    const reads = new Reads(visit.disk);
    reads.files.push(...visit.files);
    reads.shared.push(...visit.shared);
    this.belowMissing.set(url, { decided: copyOf(req), reads });
  }

  private findAbove(url: Bytes): Pick<Decision, "decided" | "reads"> | undefined {
    const parent = parentOf(url);
    return parent === url ? undefined : (this.belowMissing.get(parent) ?? this.findAbove(parent));
  }

  private keep(kind: string, req: ServerRequest, url: Bytes): void {
    const folder = this.folderOf(req.visit, url);
    if (req.settings !== folder?.settings || !ORDINARY_NAME.test(url.slice(folder.url.length))) return;
    const known = this.known.getOrInsertComputed(folder.settings, () => new Map());
    known.getOrInsertComputed(kind, () => decisionOf(req, url, folder));
  }

  private find(asker: Asker, kind: string, url: Bytes): Found | undefined {
    const folder = this.folderOf(asker, url);
    const decision = folder && this.known.get(folder.settings)?.get(kind);
    return decision && { folder, decision };
  }

  private folderOf({ site, question, policy }: Asker, url: Bytes): UniformFolder | undefined {
    return this.folders.getOrInsertComputed(parentOf(url), (parent) =>
      uniformFolderAt(new Visit(site, question, policy), parent),
    );
  }
}

/** Makes `req` ready to run, and returns it, if the decision holds for this file too. */
function applyDecision(
  req: ServerRequest,
  url: Bytes,
  file: Entry,
  { folder, decision }: Found,
): ServerRequest | undefined {
  req.visit.shared.push(folder.reads, decision.reads);
  if (!findsSameFiles(req, url, file, folder, decision)) return undefined;
  copyDecision(req, decision.decided);
  req.uri = uriOf(url);
  req.file = file;
  req.filename = file.path;
  return rechecked(req);
}

/** Later phases change a request, so a decision keeps a copy. */
function copyOf(req: ServerRequest): ServerRequest {
  const copy = new ServerRequest(req.visit, req.target);
  copyDecision(copy, req);
  return copy;
}

function rechecked(req: ServerRequest): ServerRequest | undefined {
  try {
    return runPhase("recheck", req) === undefined ? req : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Whether nothing so far has depended on the request's name, and no module could tell its neighbours apart. */
export function ignoresNames(req: ServerRequest): boolean {
  const { site, visit, settings } = req;
  const { locations, directoryPatterns } = site.config.settings.get(serverSections);
  const isIndifferent = (module: Module): boolean | undefined =>
    (module.when && !settings.has(module.when)) || module.ignoresNames?.(req);
  return (
    locations.length + directoryPatterns.length + visit.facts.size + visit.problems.length === 0 &&
    !visit.hasEvaluated &&
    site.registry.deciders.every(isIndifferent)
  );
}

function uniformFolderAt(visit: Visit, url: Bytes): UniformFolder | undefined {
  if (!ORDINARY_FOLDER.test(url)) return undefined;
  const probe = new ServerRequest(visit, url);
  const path = visit.site.root + url;
  probe.filename = path;
  const isReached = mapToStorage(probe) === undefined && probe.isFolder && !probe.isBehindLink;
  const listing = isReached && ignoresNames(probe) ? visit.disk.listingAtHand(path) : undefined;
  return listing && { url, path, settings: probe.settings, listing, reads: visit };
}

function decisionOf(req: ServerRequest, url: Bytes, folder: UniformFolder): Decision | undefined {
  const { visit, settings, site } = req;
  const stem = site.root + stemOf(url);
  const files = [...new Set(visit.files)].filter((entry) => !folder.reads.files.includes(entry));
  const isOwn = ({ path, link }: Entry): boolean =>
    (path === stem || path.startsWith(`${stem}.`)) &&
    link === undefined &&
    !isSelectedByName(req, settings, nameOf(path));
  const isUsual =
    req.uri === uriOf(url) &&
    req.filename === (req.source?.filename ?? site.root + url) &&
    (req.source?.settings ?? settings) === settings;
  if (!isUsual || !ignoresNames(req) || !files.every(isOwn)) return undefined;

  const reads = new Reads(visit.disk);
  reads.shared.push(...visit.shared.filter((other) => !folder.reads.shared.includes(other)));
  const others = files.flatMap(({ path, kind }) =>
    path === req.filename ? [] : { extension: path.slice(stem.length), kind },
  );
  return { decided: copyOf(req), fileExtension: req.filename.slice(stem.length), others, reads };
}

/** Whether the request's files are like those that the decision found. It notes them in the request's record. */
function findsSameFiles(
  req: ServerRequest,
  url: Bytes,
  file: Entry,
  folder: UniformFolder,
  decision: Decision,
): boolean {
  const asked = url.slice(folder.url.length);
  if (!ORDINARY_NAME.test(asked)) return false;
  const stem = stemOf(asked);
  const isOrdinary = (entry: Entry, kind: Kind, name: Bytes): boolean =>
    req.visit.note(entry).kind === kind && entry.link === undefined && !isSelectedByName(req, folder.settings, name);
  const name = stem + decision.fileExtension;
  if (file.path !== folder.path + name || !isOrdinary(file, "file", name)) return false;
  return decision.others.every(({ extension, kind }) => {
    const other = stem + extension;
    return isOrdinary(asLocal(req.site).disk.lookIn(folder.listing, folder.path + other, other), kind, other);
  });
}
