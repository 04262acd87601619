// The PHP settings that a site chooses, with php_value and its kin or in a .user.ini file.

import { folderOf, isInside, resolvePath } from "../../base/paths.ts";
import type { Position } from "../../base/problem.ts";
import { type Directive, defineDirective, type Use } from "../../config/directive.ts";
import { defineMapSlot } from "../../config/settings.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { isPhpFile } from "./interpreters.ts";

export interface PhpSetting {
  value: Bytes;
  at: Position;
}

export type PhpSettings = ReadonlyMap<Bytes, PhpSetting>;

export const ADDED_FILES = ["auto_prepend_file", "auto_append_file"];

/** The settings that change a page. */
export const CARRIED_OUT = [...ADDED_FILES, "short_open_tag", "include_path", "default_charset", "engine"];

const ordinarySlot = defineMapSlot<Bytes, PhpSetting>();
/** These win over the ordinary ones, even those of an inner folder. */
const adminSlot = defineMapSlot<Bytes, PhpSetting>();

export function isTrue(value: Bytes): boolean {
  return /^(?:on|yes|true|0*[1-9]\d*)$/i.test(value);
}

/** A server on Windows separates the folders with ";". */
export function foldersIn(includePath: Bytes): Bytes[] {
  return includePath.split(/;|(?<!(?:^|;)[a-z]):/i).filter((folder) => folder !== "");
}

export function withSlashes(path: Bytes): Bytes {
  return path.replace(/^[a-z]:(?=[\\/])/i, "/$&").replaceAll("\\", "/");
}

/** PHP looks for a relative name along the include path, and then beside the script. */
function declareAddedFiles(use: Use): void {
  const own = new Map([...use.settings.get(ordinarySlot), ...use.settings.get(adminSlot)]);
  const home = use.folder ?? folderOf(use.at.file);
  const folders = [".", ...foldersIn(own.get("include_path")?.value ?? "")];
  for (const file of ADDED_FILES.flatMap((name) => own.get(name)?.value || [])) {
    // A file with PHP's extension is never published anyway, and may be a page of its own too.
    if (isPhpFile(file)) continue;
    const paths = folders.map((folder) => resolvePath(resolvePath(home, withSlashes(folder)), withSlashes(file)));
    for (const path of new Set(paths)) use.declare({ kind: "private", path, reason: "the source of a script" });
  }
}

function setting(usage: string, summary: string, slot: typeof ordinarySlot): Directive {
  const apply: Directive["apply"] = ([name = "", value], use) => {
    if (!CARRIED_OUT.includes(name) || value === undefined) {
      const message = `${use.name} ${name} has no bearing on the output`;
      return use.reads.report({ severity: "notice", message, at: use.at, once: true });
    }
    use.settings.own(slot).set(name, { value: lower(value) === "none" ? "" : value, at: use.at });
    declareAddedFiles(use);
  };
  return defineDirective(usage, summary, "anywhere", apply, { raw: true });
}

export const phpDirectives: Directive[] = [
  setting(
    "php_value name value",
    "Sets PHP's `auto_prepend_file`, `auto_append_file`, `include_path` or `default_charset`.",
    ordinarySlot,
  ),
  setting("php_flag name On|Off", "Switches PHP's `short_open_tag` or `engine`.", ordinarySlot),
  setting("php_admin_value name value", "Like `php_value`, which cannot override it.", adminSlot),
  setting("php_admin_flag name On|Off", "Like `php_flag`, which cannot override it.", adminSlot),
];

export function isEngineOff({ settings }: ServerRequest): boolean {
  const engine = settings.get(adminSlot).get("engine") ?? settings.get(ordinarySlot).get("engine");
  return engine !== undefined && !isTrue(engine.value);
}

const INI_LINE = /^[ \t]*(\w+)[ \t]*=[ \t]*(?:"([^"]*)"|'([^']*)'|([^;\r\n]*))/;

/** What the .user.ini files from the root down to `folder` say about the settings that change a page. */
function userIniSettings(req: ServerRequest, folder: Bytes): [Bytes, PhpSetting][] {
  const above = folderOf(folder.slice(0, -1));
  const outer = above !== folder && isInside(req.site.root, above) ? userIniSettings(req, above) : [];
  const file = `${folder}.user.ini`;
  const lines = req.visit.stat(file).kind === "file" ? req.visit.read(file).split("\n") : [];
  const own = lines.flatMap((line, index): [Bytes, PhpSetting][] => {
    const [, name = "", ...forms] = INI_LINE.exec(line) ?? [];
    const value = forms
      .join("")
      .trim()
      .replace(/^none$/i, "");
    return CARRIED_OUT.includes(name) ? [[name, { value, at: { file, line: index + 1 } }]] : [];
  });
  return [...outer, ...own];
}

/** The settings for the requested script, and the part of them that php-cgi would find in .user.ini files. */
export function phpSettingsOf(req: ServerRequest): { chosen: PhpSettings; userIni: PhpSettings } {
  const { settings, filename } = req;
  const userIni = new Map(userIniSettings(req, folderOf(filename)));
  return { chosen: new Map([...settings.get(ordinarySlot), ...userIni, ...settings.get(adminSlot)]), userIni };
}
