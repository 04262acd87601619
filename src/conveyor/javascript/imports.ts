// Inside a worker, finds every path that an import rests on: the file that was loaded, and all that decided which.
import { readFileSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { PROGRAM } from "./program.ts";

const ENDINGS = ["", ".tsx", ".ts", ".mts", ".cts", ".jsx", ".js", ".mjs", ".cjs", ".json"];
const IN_PACKAGE = /[\\/]node_modules[\\/]/;

const known = new Set(Object.keys(require.cache));
const fresh: string[] = [];
const imported = new Set<string>();
const reread = new Set<string>();

/** Gives false for a path that has been noted before. */
function note(path: string): boolean {
  if (known.has(path)) return false;
  known.add(path);
  fresh.push(path);
  return true;
}

/** Whether an import has been seen since `takeImportPaths` was last called. */
export function hasNewImports(): boolean {
  return fresh.length > 0;
}

/** The paths that are new since the last call, found or not. One that ends in "/" stands for the names in a folder. */
export function takeImportPaths(): string[] {
  for (const file of Object.keys(require.cache))
    if (!known.has(file) && isAbsolute(file) && !PROGRAM.test(file)) note(file);
  return fresh.splice(0);
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/**
 * Bun keeps a folder's names, package.json and tsconfig.json for the life of the process, across workers. It reads
 * them again only when it fails to find a file in that folder.
 */
function rereadFolder(folder: string): void {
  if (reread.has(folder)) return;
  reread.add(folder);
  attempt(() => Bun.resolveSync(join(folder, "htbake-no-such-module"), folder));
}

function foldersDownTo(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [...foldersDownTo(dirname(folder)), folder];
}

interface Manifest {
  main?: unknown;
  module?: unknown;
  exports?: unknown;
  imports?: unknown;
  extends?: unknown;
  compilerOptions?: { baseUrl?: unknown; paths?: object };
}

const manifests = new Map<string, Manifest>();

function manifestAt(file: string): Manifest {
  if (!manifests.has(file)) manifests.set(file, Object(attempt(() => Bun.JSONC.parse(readFileSync(file, "utf8")))));
  note(file);
  return manifests.get(file) as Manifest;
}

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return value && typeof value === "object" ? Object.values(value).flatMap(stringsIn) : [];
}

/** Everything that a path in an import may stand for. */
function noteTarget(path: string): void {
  rereadFolder(dirname(path));
  // A package has many files and seldom changes, so its folders stand for the names that are not in them.
  if (IN_PACKAGE.test(dirname(path))) note(`${dirname(path)}/`);
  else for (const ending of ENDINGS) note(path.replace(/\.[cm]?jsx?$/, "") + ending);
  note(path);
  if (attempt(() => realpathSync(`${path}/`))) noteFolder(path);
}

/** A package, or any folder that is imported by its name. */
function noteFolder(folder: string): void {
  if (!note(`${folder}/`)) return;
  const { main, module, exports } = manifestAt(join(folder, "package.json"));
  const entries = stringsIn([main, module, exports]).map((entry) => dirname(entry));
  for (const place of new Set([folder, attempt(() => realpathSync(folder)) ?? folder]))
    for (const entry of [".", ...entries]) rereadFolder(join(place, entry));
}

function notePackage(specifier: string, folders: string[]): void {
  const name = /^(?:@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? specifier;
  for (const folder of folders.toReversed()) {
    const [packages, place] = [join(folder, "node_modules"), join(folder, "node_modules", name)];
    note(place);
    if (!attempt(() => realpathSync(place))) continue;
    for (const holder of [packages, dirname(place)]) rereadFolder(holder);
    noteFolder(place);
    if (name !== specifier) noteTarget(join(packages, specifier));
    return;
  }
}

/** A tsconfig.json and those that it extends. */
function configsFrom(file: string, chain: string[] = []): string[] {
  if (chain.includes(file)) return [];
  const parents = stringsIn(manifestAt(file).extends).flatMap((name) => {
    const path = name.startsWith(".")
      ? resolve(dirname(file), name)
      : attempt(() => Bun.resolveSync(name, dirname(file)));
    return path ? configsFrom(path.replace(/(?:\.json)?$/, ".json"), [...chain, file]) : [];
  });
  return [file, ...parents];
}

/** What `paths` in a tsconfig.json, or `imports` in a package.json, turns a specifier into. */
function aliasesOf(specifier: string, patterns: unknown): string[] {
  return Object.entries(Object(patterns)).flatMap(([pattern, targets]) => {
    const [start = "", end] = pattern.split("*");
    if (end === undefined ? specifier !== start : !specifier.startsWith(start) || !specifier.endsWith(end)) return [];
    const middle = specifier.slice(start.length, specifier.length - (end ?? "").length);
    return stringsIn(targets).map((target) => target.replace("*", () => middle));
  });
}

function noteImport(specifier: string, from: string): void {
  if (imported.has(`${from}\0${specifier}`)) return;
  imported.add(`${from}\0${specifier}`);
  const folders = foldersDownTo(from);
  const isPath = isAbsolute(specifier) || specifier.startsWith(".");
  for (const folder of folders) {
    rereadFolder(folder);
    const { imports } = manifestAt(join(folder, "package.json"));
    for (const alias of aliasesOf(specifier, imports)) if (!alias.startsWith("#")) noteImport(alias, folder);
    if (IN_PACKAGE.test(`${folder}/`)) continue;
    for (const file of ["tsconfig.json", "jsconfig.json"].flatMap((name) => configsFrom(join(folder, name)))) {
      const { baseUrl, paths } = manifestAt(file).compilerOptions ?? {};
      const targets = isPath ? [] : [...aliasesOf(specifier, paths), ...(baseUrl ? [specifier] : [])];
      for (const target of targets) noteTarget(resolve(dirname(file), String(baseUrl ?? "."), target));
    }
  }
  if (isPath) noteTarget(resolve(from, specifier));
  else if (!specifier.startsWith("#")) notePackage(specifier, folders);
}

let isNoting = false;

Bun.plugin({
  name: "imports",
  setup(build) {
    build.onResolve({ filter: /./ }, ({ path, importer }) => {
      // The look-ups that are made here come through this hook too.
      if (isNoting || PROGRAM.test(path) || isBuiltin(path) || /^bun(?::|$)/.test(path)) return undefined;
      const from = dirname(isAbsolute(path) ? path : importer);
      const isOwn = [import.meta.dir, "/$bunfs"].some((own) => from.startsWith(own));
      isNoting = true;
      try {
        if (isAbsolute(from) && !isOwn) noteImport(path, from);
      } finally {
        isNoting = false;
      }
      return undefined;
    });
  },
});
