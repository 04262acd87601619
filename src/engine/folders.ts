// Each folder's settings: the <Directory> sections and .htaccess files from "/" down to it.
import { folderOf, isInside } from "../base/paths.ts";
import { isError } from "../base/problem.ts";
import { Reads } from "../base/reads.ts";
import { compile } from "../config/compile.ts";
import type { Declaration } from "../config/declarations.ts";
import type { Allowed } from "../config/directive.ts";
import type { Macros } from "../config/macros.ts";
import type { ConfigNode } from "../config/parse.ts";
import { reportingAt } from "../config/reporting.ts";
import { Settings } from "../config/settings.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { accessFileNames, walkSlot } from "./options.ts";
import { type Section, serverSections } from "./sections.ts";
import type { FolderInReading, Site } from "./site.ts";

export interface Folder {
  /** The path ends in "/". */
  path: Bytes;
  parent: Folder | undefined;
  /** What applies to this folder itself, in order. */
  sections: Section[];
  /** All sections down to here, merged with each other. */
  walked: Settings | undefined;
  /** The merged sections on top of the server's settings. */
  settings: Settings;
  /** What this folder's own .htaccess file declares. */
  declarations: Declaration[];
  /** Its own .htaccess file, if that is in force, with the directives expanded. */
  accessFile: { path: Bytes; nodes: ConfigNode[] } | undefined;
  /** The macros of the server and of each .htaccess file down to here. It is undefined above the first file. */
  macros: Macros | undefined;
  /** An .htaccess file here or above has errors. */
  isBroken: boolean;
  reads: Reads;
  checkedAt: number;
}

const knownFolders = (): Map<Bytes, Folder> => new Map();

export function folderAt(site: Site, path: Bytes): Folder {
  const known = site.keep(knownFolders);
  let folder = known.get(path);
  if (folder?.checkedAt === site.disk.epoch) return folder;
  const parent = path === "/" ? undefined : folderAt(site, folderOf(path.slice(0, -1)));
  if (!folder || folder.parent !== parent || !folder.reads.isCurrent()) {
    folder = readFolder(site, path, parent);
    known.set(path, folder);
  }
  folder.checkedAt = site.disk.epoch;
  return folder;
}

function readFolder(site: Site, path: Bytes, parent: Folder | undefined): Folder {
  const server = site.config.settings;
  const reads = new Reads(site.disk);
  if (parent) reads.restOn(parent.reads);
  const sections: Section[] = server
    .get(serverSections)
    .directories.filter(({ matcher }) => typeof matcher === "function" && matcher(path));
  const merge = (): Settings | undefined =>
    sections.reduce((merged, { settings }) => merged?.with(settings) ?? settings, parent?.walked);

  const declarations: Declaration[] = [];
  // What lies above the root belongs to this machine, not to the site.
  const isAboveRoot = isInside(path.slice(0, -1) || "/", site.root) && path !== `${site.root}/`;
  const htaccess = isAboveRoot
    ? undefined
    : readHtaccess(site, path, server.with(merge()), { reads, declarations, macros: parent?.macros });
  if (htaccess) sections.push(htaccess.section);
  const walked = merge();
  const isBroken = Boolean(parent?.isBroken) || reads.problems.some(isError);
  return {
    path,
    parent,
    sections,
    walked,
    settings: server.with(walked),
    declarations,
    accessFile: htaccess?.accessFile,
    macros: htaccess?.macros ?? parent?.macros,
    isBroken,
    reads,
    checkedAt: -1,
  };
}

function readHtaccess(
  site: Site,
  folder: Bytes,
  inherited: Settings,
  own: FolderInReading,
): ({ section: Section } & Pick<Folder, "accessFile" | "macros">) | undefined {
  const { reads, declarations } = own;
  const { overrides, overrideList = new Set<string>() } = inherited.get(walkSlot);
  const allowed: Allowed = { classes: new Set(), ...overrides, directives: overrideList };
  if (allowed.classes.size + allowed.directives.size === 0) return undefined;
  const file = accessFileNames(inherited)
    .map((name) => folder + name)
    .find((path) => reads.stat(path).kind !== "missing");
  if (!file) return undefined;
  const settings = new Settings();
  const at = { file };
  const { nodes = [], macros } = reportingAt(reads, at, () => site.readAccessFile(file, own)) ?? {};
  compile(nodes, { settings, folder, allowed }, { ...site.config.reader, reads, declarations });
  return { section: { label: "access file", at, settings }, accessFile: { path: file, nodes }, macros };
}
