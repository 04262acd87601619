// What is never given out, whatever the access rules say.

import { folderOf, isInside, nameOf } from "../base/paths.ts";
import { declared } from "../config/declarations.ts";
import { CONFIG_NAME } from "../config/server.ts";
import { handlerSourceReason, runsAsProgram } from "../conveyor/sources.ts";
import { type Exchange, REWRITTEN } from "../engine/exchange.ts";
import { folderAt } from "../engine/folders.ts";
import { always, type Module, type Outcome } from "../engine/module.ts";
import { accessFileNames } from "../engine/options.ts";
import { isHidden } from "../engine/selection.ts";
import type { Site } from "../engine/site.ts";
import { lookUpFile } from "../engine/subrequests.ts";
import { LEAVES_ROOT, OUTPUT_FOLDER, type Survey, surveyOf } from "../engine/survey.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { oncePer } from "../syntax/once.ts";
import { describe } from "./mime/describe.ts";
import { interpreterFor, isPhpFile, isScript } from "./scripts/index.ts";

const PASSWORD_NAME = /(?:^|[._-])ht(?:passwd|digest|groups?)(?:\.(?:txt|bak|old))?$/i;
/** Copies and parts of scripts, which no handler claims: `config.php.bak`, `db.inc`. */
const MAY_HOLD_PHP = /\.php\d?[^a-z\d]|\.inc$/i;
const SNIFFED_BYTES = 1024 * 1024;

interface Secrets {
  files: Map<Bytes, string>;
  outputs: Bytes[];
  scriptFolders: Bytes[];
}

const secretsOf = oncePer((survey: Survey, site: Site): Secrets => {
  const files = declared(survey.declarations, "private").flatMap(({ path, reason }) =>
    placesOf(site, survey, path).map((place) => [place, reason] as const),
  );
  return {
    files: new Map(files),
    outputs: [...survey.skipped].flatMap(([path, reason]) => (reason === OUTPUT_FOLDER ? path : [])),
    scriptFolders: declared(survey.declarations, "mount").flatMap(({ path, isScript }) => (isScript ? path : [])),
  };
});

/** A password file is often named by its path on the old server. Its copy in the tree is just as secret. */
function placesOf({ root, disk }: Site, { reads }: Survey, path: Bytes): Bytes[] {
  const { kind, link } = reads.stat(path);
  if (kind !== "missing" || isInside(root, path)) return [disk.named(path), link ?? path];
  return [...path.matchAll(/\//g)].map(({ index }) => root + path.slice(index));
}

/** The path with every symlink on the way resolved. */
function resolved(req: Exchange, path: Bytes, root: Bytes): Bytes {
  if (path.length <= root.length) return path;
  return req.site.disk.look(path).link ?? `${resolved(req, folderOf(path).slice(0, -1), root)}/${nameOf(path)}`;
}

function rootOf({ roots }: Survey, path: Bytes): Bytes | undefined {
  for (const root of roots) if (isInside(root, path)) return root;
  return undefined;
}

function reasonToWithhold(req: Exchange, survey: Survey, path: Bytes, root = rootOf(survey, path)): string | undefined {
  const { site, purpose } = req;
  if (!root) return LEAVES_ROOT;
  const { files, outputs, scriptFolders } = secretsOf(survey, site);
  const name = nameOf(path);
  const declaredReason = files.get(path);
  if (declaredReason) return declaredReason;
  if (name === CONFIG_NAME || name.endsWith(".htaccess") || accessFileNames(req.settings).includes(name))
    return "configuration";
  if (PASSWORD_NAME.test(name)) return "a password file";
  if (outputs.some((output) => isInside(output, path))) return OUTPUT_FOLDER;

  // The site's own configuration may run a script, or show a piece of a page, from a place that has no URL.
  const isCalled = purpose === "include" || purpose === "action" || purpose === "error";
  if (isCalled && isScript(req)) return undefined;
  if (isHidden(site, path.slice(root.length)) && !(isCalled && describe(req.settings, name).type === "text/html"))
    return "a dot-file or a dependency";
  const handlerReason = handlerSourceReason(req, survey, path, name);
  if (handlerReason) return handlerReason;
  if (isScript(req) || !req.isFile) return undefined;
  return isScriptSource(req, path, name, scriptFolders) ? "the source of a script" : undefined;
}

/** A script that this request would not run, such as one behind a symlink or an alias. */
function isScriptSource(req: Exchange, path: Bytes, name: Bytes, scriptFolders: Bytes[]): boolean {
  if (isPhpFile(name)) return true;
  const isCgi = /\.cgi(?:$|[^a-z\d])/i.test(name) || scriptFolders.some((folder) => isInside(folder, path));
  if (path !== req.filename && !runsAsProgram(req.handlers) && isProgramAtHome(req, path)) return true;
  if (!isCgi && !MAY_HOLD_PHP.test(name)) return false;
  if ((req.file?.size ?? 0) > SNIFFED_BYTES) return isCgi;
  const content = req.visit.read(path);
  return /<\?php\s/i.test(content) || content.startsWith("#!") || content.startsWith("\x7fELF");
}

/** The file behind a symlink is a program where it really is. */
function isProgramAtHome(req: Exchange, path: Bytes): boolean {
  if (runsAsProgram(lookUpFile(req, path, "probe").handlers)) return true;
  // That look-up stops short where the file may not be seen.
  const { site, visit } = req;
  const { settings, reads } = folderAt(site, folderOf(path));
  visit.restOn(reads);
  const { handlers, type = "" } = describe(settings, nameOf(path));
  return runsAsProgram([...(handlers?.names ?? []), type].map((name) => interpreterFor(name) ?? name));
}

function guard(req: Exchange): Outcome {
  const { file, site } = req;
  if (!file || !req.exists || req.handler === REWRITTEN) return undefined;
  const survey = surveyOf(site);
  const root = rootOf(survey, file.path);
  if (!root) return req.refuse("outside the root");
  const target = file.link ?? (req.isBehindLink ? resolved(req, file.path, root) : file.path);
  const reason =
    reasonToWithhold(req, survey, file.path, root) ??
    (target === file.path ? undefined : reasonToWithhold(req, survey, target));
  req.isCleared = reason === undefined;
  return reason === undefined ? undefined : req.refuse(reason);
}

function guardAndNote(req: Exchange): Outcome {
  if (req.exists && runsAsProgram(req.handlers)) req.notes.set("program", "1");
  return guard(req);
}

export const secrets: Module = {
  names: [],
  directives: [],
  ignoresNames: always,
  hooks: { guard: guardAndNote, recheck: guard },
};
