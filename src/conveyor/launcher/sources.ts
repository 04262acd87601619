// The files that a launcher names as handlers or configuration. They are private like the usual ones.

import { fileDiskOf } from "../../base/file-disk.ts";
import { Memo } from "../../base/memo.ts";
import { folderOf, isInside, nameOf, resolvePath, withoutSlash } from "../../base/paths.ts";
import type { Reads } from "../../base/reads.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { PerlCall } from "../perl/messages.ts";
import { askPerlNow } from "../perl/process.ts";
import { isCustomLauncher, loadsOtherCode, writtenArguments } from "./text.ts";

interface Sources {
  folders: Bytes[];
  configurations: Bytes[];
  configurationNames: Bytes[];
  /** The launcher could not be run, and its text does not tell its handlers folder. */
  isFolderUnknown: boolean;
}

const METHODS = ["set_handlers_dir", "process_htaccess", "set_htaccess_name"];
const knownSources = (): Memo<Sources | undefined> => new Memo();

/** Runs the launcher as far as `run_uri`, as if for the home page. */
function tryOut({ disk, root, limits }: Site, reads: Reads, launcher: Bytes): PerlCall[] | undefined {
  const [file, folder] = [disk.forProgram(launcher), disk.forProgram(folderOf(launcher))];
  const variables = Object.entries({
    DOCUMENT_ROOT: disk.forProgram(root),
    PATH_TRANSLATED: `${disk.forProgram(root)}/`,
    SCRIPT_FILENAME: file,
    SCRIPT_NAME: launcher.slice(root.length),
    SERVER_NAME: "localhost",
    REQUEST_METHOD: "GET",
    REQUEST_URI: "/",
    REDIRECT_URL: "/",
  });
  try {
    const result = askPerlNow({ kind: "launcher", file, folder, variables }, limits);
    for (const path of result?.required ?? []) reads.stat(fileDiskOf(reads).named(resolvePath(folder, path)));
    return result?.outcome === "run_uri" ? result.calls : undefined;
  } catch (error) {
    // The launcher's pages report that Perl is missing.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function findSources(site: Site, reads: Reads, launcher: Bytes): Sources | undefined {
  if (!isCustomLauncher(reads, launcher)) return undefined;
  const [content, folder] = [reads.read(launcher), folderOf(launcher)];
  const written = METHODS.map((method) => writtenArguments(content, method, folder, site.root));
  const isAllWritten = !written.flat().includes(undefined) && !loadsOtherCode(content);
  const calls = isAllWritten || !site.setup.exec ? undefined : tryOut(site, reads, launcher);
  const [folders = [], configurations = [], configurationNames = []] = METHODS.map((method, index) =>
    [...(written[index] ?? []), ...(calls ?? []).map(([name, value]) => name === method && value)].filter(
      (value) => typeof value === "string",
    ),
  );
  const placesOf = (path: Bytes): Bytes[] => {
    const named = fileDiskOf(site).named(withoutSlash(resolvePath(folder, path)));
    return [named, reads.stat(named).link ?? named];
  };
  return {
    folders: folders.flatMap(placesOf),
    configurations: configurations.flatMap(placesOf),
    configurationNames,
    isFolderUnknown: !calls && written[0]?.includes(undefined) === true,
  };
}

export function launcherSourceReason(site: Site, reads: Reads, launcher: Bytes, path: Bytes): string | undefined {
  const sources = site.keep(knownSources).get(reads, launcher, (own) => findSources(site, own, launcher));
  if (!sources) return undefined;
  const { folders, configurations, configurationNames, isFolderUnknown } = sources;
  if (configurations.includes(path) || configurationNames.includes(nameOf(path))) return "configuration";
  const isPerl = /\.p[lm]$/.test(path);
  // A handlers folder may hold the whole site, and then only the Perl in it is private.
  const holds = (folder: Bytes): boolean =>
    isInside(folder, site.root) ? isPerl && folderOf(path) === `${folder}/` : isInside(folder, path);
  return folders.some(holds) || (isFolderUnknown && isPerl) ? "a handler" : undefined;
}
