// The whole site at once: its folders, and what their .htaccess files declare.
import { isInside, nameOf, withSlash } from "../base/paths.ts";
import { Reads } from "../base/reads.ts";
import { type Declaration, declared } from "../config/declarations.ts";
import { secretsNamedIn } from "../config/named-secrets.ts";
import { parseConfig } from "../config/parse.ts";
import { reportingAt } from "../config/reporting.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { asLocal } from "./as-local.ts";
import { type Folder, folderAt } from "./folders.ts";
import { isHiddenFolder } from "./selection.ts";
import type { Site } from "./site.ts";

export interface Survey {
  /** The document root and the aliased paths. */
  roots: Bytes[];
  /** Every folder that may hold something to publish, by path. Each path ends in "/". */
  folders: Map<Bytes, Folder>;
  /** Folders that were not entered, and why. */
  skipped: Map<Bytes, string>;
  fileCount: number;
  declarations: Declaration[];
  reads: Reads;
}

/** A survey is trusted for this many times as long as it took to check, so checking never dominates a server. */
const TRUST_FACTOR = 20;

const lastSurvey = (): { survey?: Survey; epoch: number; trustedUntil: number } => ({ epoch: -1, trustedUntil: 0 });

export function surveyOf(site: Site): Survey {
  const last = site.keep(lastSurvey);
  if (last.survey && last.epoch === site.disk.epoch) return last.survey;
  last.epoch = site.disk.epoch;
  const started = performance.now();
  if (last.survey && started < last.trustedUntil) return last.survey;
  const wasCurrent = last.survey?.reads.isCurrent();
  if (!last.survey || !wasCurrent) last.survey = survey(site);
  last.trustedUntil = wasCurrent ? started + (performance.now() - started) * TRUST_FACTOR : 0;
  return last.survey;
}

/** Where a build keeps its manifest and its work in progress: beside the output folder, not in it. */
export function stateFolderOf(output: Bytes): Bytes {
  return `${output.slice(0, -nameOf(output).length)}.${nameOf(output)}.htbake`;
}

function survey(site: Site): Survey {
  const { declarations } = site.config.reader;
  const roots = [site.root, ...declared(declarations, "mount").map(({ path }) => path)];
  const reads = new Reads(site.disk);
  const found: Survey = {
    roots,
    folders: new Map(),
    skipped: new Map(),
    fileCount: 0,
    declarations: [...declarations],
    reads,
  };
  for (const root of roots) {
    const { kind, link } = reads.stat(root);
    if (kind !== "folder") continue;
    if (link && !isInside(site.root, root)) roots.push(link);
    enter(site, found, root, [link ?? root]);
  }
  return found;
}

/** `trail` holds the real places that led here, to notice a symlink that goes round in a circle. */
function enter(site: Site, found: Survey, path: Bytes, trail: Bytes[]): void {
  const { reads, folders, skipped } = found;
  if (folders.has(withSlash(path))) return;
  const folder = folderAt(site, withSlash(path));
  folders.set(folder.path, folder);
  reads.shared.push(folder.reads);
  for (const declaration of folder.declarations) found.declarations.push(declaration);

  const others: Bytes[] = [];
  const listing = reportingAt(reads, { file: path }, () => reads.list(path));
  listing?.forEach((kind, name) => {
    if (kind === "file") found.fileCount++;
    else others.push(name);
  });
  const accessFile = `${folder.path}.htaccess`;
  if (listing?.has(".htaccess") && !folder.sections.some(({ at }) => at.file === accessFile))
    noteSecrets(site, found, accessFile);
  for (const name of others) {
    const child = folder.path + name;
    const { kind, link } = reads.stat(child);
    if (kind !== "folder") continue;
    const place = link ?? `${trail.at(-1)}/${name}`;
    if (isHiddenFolder(site, name)) {
      skipped.set(child, name === "node_modules" ? name : "a dot-folder");
      if (link === undefined) searchHidden(site, found, child);
    } else if (isOutput(site, reads, child)) skipped.set(child, OUTPUT_FOLDER);
    else if (!found.roots.some((root) => isInside(root, place))) skipped.set(child, LEAVES_ROOT);
    else if (trail.some((earlier) => isInside(place, earlier)))
      skipped.set(child, "a symlink to a folder that holds it");
    else enter(site, found, child, [...trail, place]);
  }
}

/** Large folders that tools keep, in which nobody sets up a password. */
const KEPT_BY_TOOLS = /^(?:node_modules|\.(?:git|hg|svn|bzr|cache|venv|wrangler|vercel|netlify|.*\.htbake))$/s;

/** A hidden folder is not published, but its .htaccess files may name a password file that would be. */
function searchHidden(site: Site, found: Survey, path: Bytes): void {
  if (KEPT_BY_TOOLS.test(nameOf(path))) return;
  const reads = new Reads(site.disk);
  const listing = reportingAt(reads, { file: path }, () => reads.list(path));
  for (const entry of reads.files) found.reads.note(entry);
  for (const [name, listedAs] of listing ?? []) {
    if (name === ".htaccess") noteSecrets(site, found, `${path}/${name}`);
    const entry = listedAs === "file" ? undefined : site.disk.look(`${path}/${name}`);
    if (entry?.kind === "folder" && entry.link === undefined) searchHidden(site, found, entry.path);
  }
}

/** Notes the secrets that an .htaccess file names. The file is not in force, so its mistakes are of no interest. */
function noteSecrets(site: Site, found: Survey, file: Bytes): void {
  const { disk, limits, config } = asLocal(site);
  const { kind, size } = found.reads.stat(file);
  if (kind !== "file") return;
  const nodes = parseConfig(disk.readPart(file, Math.min(size, limits["config-bytes"])), file, limits, () => undefined);
  for (const secret of secretsNamedIn(nodes, config.reader.serverRoot)) found.declarations.push(secret);
}

export const OUTPUT_FOLDER = "the output folder";
export const LEAVES_ROOT = "a symlink that leaves the root";

/** This build's output or an earlier one's. */
function isOutput(site: Site, reads: Reads, folder: Bytes): boolean {
  const { setup, disk, root } = asLocal(site);
  if (folder === `${root}/_site` || disk.real(folder) === setup.outputFolder) return true;
  return reads.stat(stateFolderOf(folder)).kind === "folder";
}
