import { TimeLimitError } from "../../base/limits.ts";
import { folderOf, nameOf } from "../../base/paths.ts";
import { withContentAsFile } from "../../conveyor/content-file.ts";
import { environmentOf } from "../../engine/cgi-variables.ts";
import type { Exchange } from "../../engine/exchange.ts";
import type { Handled } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import { type Bytes, fromText } from "../../syntax/bytes.ts";
import { escapeShell, unescapePercent } from "../../syntax/escape.ts";
import { pathInfoSlot } from "../core/default-handler.ts";
import { type Program, runProgram } from "./program.ts";
import { takeResponse } from "./response.ts";

/** A status, where the script is not there or may not run now. */
export function checkScript(req: Exchange, kind: string): number | undefined {
  if (!req.exists || (req.pathInfo && req.settings.get(pathInfoSlot).accept === "off")) return 404;
  if (!req.isFile) return 403;
  // Asked for by its own URL, a script may send mail or write data.
  if (req.purpose !== "client" || req.visit.manner.mayRun(req)) return undefined;
  req.visit.dynamic = kind;
  return 503;
}

export function runCgi(req: Exchange): Handled | Promise<Handled> {
  if (!hasOption(req.settings, Option.ExecCGI) && !req.isScriptAliased) {
    return req.exists ? req.refuse("a CGI script, and Options ExecCGI is off") : 403;
  }
  return (
    checkScript(req, "a CGI script") ??
    withContentAsFile(req, (file = req.filename) =>
      runScript(req, { command: [...launcherOf(req, file), ...searchWords(req)] }),
    )
  );
}

function launcherOf({ site, visit }: Exchange, filename: Bytes): Bytes[] {
  if (process.platform !== "win32") return [site.disk.real(filename)];
  // Windows has no #! lines, so find the program that this one names.
  const interpreter = /^#!\s*(?:\S*\/env\s+)?(\S+)/.exec(visit.read(filename))?.[1];
  return [...(interpreter ? [nameOf(interpreter)] : []), site.disk.forProgram(filename)];
}

/** A query with no "=" is a list of arguments. */
function searchWords({ query }: Exchange): Bytes[] {
  if (!query || query.includes("=")) return [];
  return query.split("+").map((word) => escapeShell(unescapePercent(word)).replace(/\0.*/s, ""));
}

export function runPhp(req: Exchange): Handled | Promise<Handled> {
  const status = checkScript(req, "a PHP script");
  if (status) return status;
  const php = Bun.which("php-cgi", { PATH: process.env.PATH ?? "" });
  if (!php) return req.fail("this is a PHP script, and php-cgi is not on PATH", undefined, "install php-cgi to run it");
  const env = environmentOf(req);
  // php-cgi runs only where this says that a server sent it.
  env.set("REDIRECT_STATUS", env.get("REDIRECT_STATUS") ?? "200");
  return withContentAsFile(req, (file) => {
    if (file) env.set("SCRIPT_FILENAME", req.site.disk.forProgram(file));
    return runScript(req, { command: [fromText(php)], env });
  });
}

async function runScript(req: Exchange, program: Pick<Program, "command" | "env">): Promise<Handled> {
  try {
    const output = await runProgram(req, { ...program, folder: folderOf(req.filename), input: req.requestBody });
    const isWholeResponse = nameOf(req.filename).startsWith("nph-");
    takeResponse(req, isWholeResponse ? output.replace(/^HTTP\/[\d.]+ /, "Status: ") : output);
  } catch (error) {
    if (!(error instanceof TimeLimitError)) throw error;
    req.fail(`the script failed: ${error.message}`, undefined, error.hint);
    return 504;
  }
  const location = req.headers.get("Location");
  if (location === undefined || req.status !== 200) return "done";
  if (!location.startsWith("/")) return 302;
  req.headers.delete("Location");
  return { redirect: location, asGet: true, purpose: req.purpose === "action" ? "client" : req.purpose };
}
