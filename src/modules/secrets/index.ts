// What is never given out, whatever the access rules say.

import { folderOf, isInside, nameOf } from "../../base/paths.ts";
import { declared } from "../../config/declarations.ts";
import { CONFIG_NAME } from "../../config/server.ts";
import { handlerSourceReason, runsAsProgram } from "../../conveyor/sources.ts";
import { folderAt } from "../../engine/folders.ts";
import { always, type Module, type Outcome } from "../../engine/module.ts";
import { accessFileNames } from "../../engine/options.ts";
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import { isHidden } from "../../engine/selection.ts";
import { lookUpFile } from "../../engine/subrequests.ts";
import { LEAVES_ROOT, OUTPUT_FOLDER, type Survey, surveyOf } from "../../engine/survey.ts";
import { oncePer } from "../../syntax/once.ts";
import { isBackupName, originalName } from "../../syntax/secrets/copy-names.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { describe } from "../mime/describe.ts";
import { isPhpFile, isScript } from "../scripts/index.ts";
import { isScriptName, reasonByContent, SCRIPT_SOURCE } from "./content.ts";
import { reasonAsCopy, reasonByName } from "./named.ts";

const foldersOf = oncePer(
  ({ skipped, declarations }: Survey): Record<"outputs" | "scripts", Bytes[]> => ({
    outputs: [...skipped].flatMap(([path, reason]) => (reason === OUTPUT_FOLDER ? path : [])),
    scripts: declared(declarations, "mount").flatMap(({ path, isScript }) => (isScript ? path : [])),
  }),
);

/** The path with every symlink on the way resolved. */
function resolved(req: ServerRequest, path: Bytes, root: Bytes): Bytes {
  if (path.length <= root.length) return path;
  return req.site.disk.look(path).link ?? `${resolved(req, folderOf(path).slice(0, -1), root)}/${nameOf(path)}`;
}

function rootOf({ roots }: Survey, path: Bytes): Bytes | undefined {
  for (const root of roots) if (isInside(root, path)) return root;
  return undefined;
}

function reasonToWithhold(
  req: ServerRequest,
  survey: Survey,
  path: Bytes,
  root = rootOf(survey, path),
): string | undefined {
  const { site, purpose } = req;
  if (!root) return LEAVES_ROOT;
  const { outputs, scripts } = foldersOf(survey);
  const name = nameOf(path);
  const namedReason = reasonByName(site, path, name);
  if (namedReason) return namedReason;
  if (isConfiguration(req, name)) return "configuration";
  if (outputs.some((output) => isInside(output, path))) return OUTPUT_FOLDER;

  // The site's own configuration may run a script, or show a piece of a page, from a place that has no URL.
  const isCalled = purpose === "include" || purpose === "action" || purpose === "error";
  if (isCalled && isScript(req)) return undefined;
  if (isHidden(site, path.slice(root.length)) && !(isCalled && describe(req.settings, name).type === "text/html"))
    return "a dot-file or a dependency";
  const handlerReason = handlerSourceReason(req, survey, path, name);
  if (handlerReason) return handlerReason;
  const { file } = req;
  if (isScript(req) || file?.kind !== "file") return undefined;
  // A script that this request would not run, such as one behind a symlink or an alias.
  if (isPhpFile(name)) return SCRIPT_SOURCE;
  if (runsAsProgram(req.handlers)) return undefined;
  if (path !== req.filename && isProgramAtHome(req, path)) return SCRIPT_SOURCE;
  const isInScriptFolder = scripts.some((folder) => isInside(folder, path));
  const reason = reasonAsCopy(site, req.visit, file) ?? reasonByContent(req, file, path, isInScriptFolder);
  if (reason && req.mediaType === "text/html" && !isBackupName(name) && !req.main) warnOfWithheldPage(req, reason);
  return reason;
}

function isConfiguration({ settings }: ServerRequest, name: Bytes): boolean {
  const isOne = (one: Bytes): boolean =>
    one === CONFIG_NAME || one.endsWith(".htaccess") || accessFileNames(settings).includes(one);
  return isOne(name) || (isBackupName(name) && isOne(originalName(name)));
}

/** Its owner expects a page to be there, so it does not go missing in silence. */
function warnOfWithheldPage(req: ServerRequest, reason: string): void {
  const isCode = reason === SCRIPT_SOURCE;
  req.report({
    severity: "warning",
    topic: "private",
    message: `this page is not published, since it holds ${isCode ? "code that nothing runs" : reason}`,
    hint: isCode ? "have it run with AddHandler php-script, or write the code's < as &lt;" : undefined,
  });
}

/** The file behind a symlink is a program where it really is. */
function isProgramAtHome(req: ServerRequest, path: Bytes): boolean {
  if (runsAsProgram(lookUpFile(req, path, "probe").handlers)) return true;
  // That look-up stops short where the file may not be seen.
  const { site, visit } = req;
  const { settings, reads } = folderAt(site, folderOf(path));
  visit.restOn(reads);
  return isScriptName(settings, nameOf(path));
}

function guard(req: ServerRequest): Outcome {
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

function guardAndNote(req: ServerRequest): Outcome {
  if (req.exists && runsAsProgram(req.handlers)) req.notes.set("program", "1");
  return guard(req);
}

export const secrets: Module = {
  names: [],
  directives: [],
  ignoresNames: always,
  hooks: { guard: guardAndNote, recheck: guard },
};
