// What a bundle may import: packages, and the files of the site that its visitor could fetch anyway.
import { basename, dirname, join, posix, relative, sep } from "node:path";
import { fileDiskOf } from "../../base/file-disk.ts";
import { folderOf, fromNative, isInside } from "../../base/paths.ts";
import { PlacedError, type Position } from "../../base/problem.ts";
import { settle } from "../../engine/pending.ts";
import { decideLink, isLeftOut } from "../../engine/reach.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";
import { lineOf } from "../failure.ts";

/** The browser fetches these itself. */
const URL_IMPORT = /^(?:[/#]|https?:|data:)/i;
/** Of the hidden folders there, only the stores of pnpm and Bun hold packages. */
const IN_PACKAGE = /\/node_modules\/(?!\.(?!pnpm\/|bun\/))/;

function isInPackage({ site }: ServerRequest, file: Bytes): boolean {
  return IN_PACKAGE.test(isInside(site.root, file) ? file.slice(site.root.length) : file);
}

/** Why a file must stay out of the bundle, if it must. May throw Pending. */
function objectionTo(req: ServerRequest, file: Bytes): Bytes | undefined {
  const { site, visit } = req;
  if (isInPackage(req, file)) return undefined;
  if (!isInside(site.root, file)) return "it is outside the site";
  const asked = decideLink(visit, file.slice(site.root.length));
  const { publishedAs } = asked.visit;
  const found = publishedAs === undefined ? asked : decideLink(visit, publishedAs);
  if (found.visit.withheld) return `it is withheld: ${found.visit.withheld}`;
  if (found.status !== 200 || found.file?.path !== file || isLeftOut(found)) return "it is not published";
  const { handlers, plan, mediaType } = found;
  const isSentAsText =
    handlers.length > 0
      ? handlers.includes("bundle") || handlers.every((name) => name === "minify" || name === "default-handler")
      : !plan && !site.registry.handlers.has(mediaType);
  return isSentAsText ? undefined : "only what its handler makes of it is published";
}

/** A plugin that notes each file that the bundler reads, and gathers an error for each that it may not read. */
export function importGuard(req: ServerRequest, entry: string): { plugin: Bun.BunPlugin; refusals: PlacedError[] } {
  const { visit } = req;
  const disk = fileDiskOf(req.site);
  const named = (path: string): Bytes => disk.named(fromNative(path));
  const refusals: PlacedError[] = [];
  const imports: Bun.OnResolveArgs[] = [];
  const notedFolders = new Set<string>();

  /** These files, in a folder or above it, decide what an import means. */
  function noteSettings(folder: string): void {
    if (notedFolders.has(folder)) return;
    notedFolders.add(folder);
    for (const name of ["package.json", "tsconfig.json"]) visit.stat(named(join(folder, name)));
    if (isInside(req.site.root, named(dirname(folder))) || isInPackage(req, named(folder)))
      noteSettings(dirname(folder));
  }

  /** A file that appears later may mend an import, or take the place of the one that it found. */
  function noteCandidates({ path, resolveDir }: Bun.OnResolveArgs): void {
    const target = join(resolveDir, path);
    for (const folder of [folderOf(named(target)), named(target)])
      if (isInside(req.site.root, folder) && visit.stat(folder).kind === "folder") visit.list(folder);
    if (path.startsWith(".")) return;
    for (let folder = resolveDir; folder !== dirname(folder); folder = dirname(folder))
      if (visit.stat(named(join(folder, "node_modules", path))).kind !== "missing") break;
  }

  /** Bun does not say which import led to a file, so this goes by the name. */
  function placeOfImport(file: string): Position | undefined {
    const found = imports.findLast(({ path }) => basename(file).startsWith(basename(path).replace(/\.js$/, "")));
    if (!found || visit.stat(named(found.importer)).kind !== "file") return undefined;
    const importer = named(found.importer);
    const lines = visit.read(importer).split("\n");
    return lineOf(visit, importer, lines.findIndex((line) => line.includes(fromText(found.path))) + 1 || undefined);
  }

  function resolve(args: Bun.OnResolveArgs): Bun.OnResolveResult | undefined {
    const { path, importer, kind } = args;
    if (!importer) return undefined;
    if (URL_IMPORT.test(path)) return { path, external: true };
    if (kind === "url-token" && !isInPackage(req, named(importer))) {
      // A picture or font stays a file of its own, and its URL now starts from the bundle's folder.
      const folder = relative(dirname(entry), dirname(importer)).split(sep).map(encodeURIComponent).join("/");
      return { path: folder && !/^[a-z][a-z\d+.-]*:/i.test(path) ? posix.join(folder, path) : path, external: true };
    }
    imports.push(args);
    noteCandidates(args);
    return undefined;
  }

  async function load({ path }: Bun.OnLoadArgs): Promise<Bun.OnLoadResult> {
    if (path === entry) return undefined;
    const file = named(path);
    visit.stat(file);
    noteSettings(dirname(path));
    const objection = await settle(() => objectionTo(req, file));
    if (objection === undefined) return undefined;
    const message = `cannot import ${disk.short(file)}, since ${objection}`;
    refusals.push(new PlacedError(message, placeOfImport(path), "a bundle takes only published files and packages"));
    return { contents: "", loader: path.endsWith(".css") ? "css" : "js" };
  }

  noteSettings(dirname(entry));
  const setup = (builder: Bun.PluginBuilder): void => {
    builder.onResolve({ filter: /./ }, resolve);
    builder.onLoad({ filter: /./ }, load);
  };
  return { plugin: { name: "imports", setup }, refusals };
}
