import { fileDiskOf } from "../../base/file-disk.ts";
import { nameOf } from "../../base/paths.ts";
import { withContentAsFile } from "../../conveyor/content-file.ts";
import type { Handled } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { escapeShell, unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { runPhp } from "./php.ts";
import { checkScript, runScript } from "./script.ts";

/** A larger file is taken to be a compiled program. */
const SCRIPT_BYTES = 1024 * 1024;

export function runCgi(req: ServerRequest): Handled | Promise<Handled> {
  if (!hasOption(req.settings, Option.ExecCGI) && !req.isScriptAliased) {
    return req.exists ? req.refuse("a CGI script, and Options ExecCGI is off") : 403;
  }
  if (startsPhpCgi(req)) return runPhp(req);
  return (
    checkScript(req, "a CGI script") ??
    withContentAsFile(req, (file = req.filename) =>
      runScript(req, { command: [...launcherOf(req, file), ...searchWords(req)] }),
    )
  );
}

/** Started by a #! line, php-cgi would follow the machine's php.ini, and could run the file at PATH_TRANSLATED. */
function startsPhpCgi({ file, visit }: ServerRequest): boolean {
  return file?.kind === "file" && file.size < SCRIPT_BYTES && /^#!.*\bphp[\d.]*-cgi/.test(visit.read(file.path));
}

function launcherOf({ site, visit }: ServerRequest, filename: Bytes): Bytes[] {
  if (process.platform !== "win32") return [fileDiskOf(site).real(filename)];
  // Windows has no #! lines, so find the program that this one names.
  const interpreter = /^#!\s*(?:\S*\/env\s+)?(\S+)/.exec(visit.read(filename))?.[1];
  return [...(interpreter ? [nameOf(interpreter)] : []), site.disk.forProgram(filename)];
}

/** A query with no "=" is a list of arguments. */
function searchWords({ query }: ServerRequest): Bytes[] {
  if (!query || query.includes("=")) return [];
  return query.split("+").map((word) => escapeShell(unescapePercent(word)).replace(/\0.*/s, ""));
}
