// What CGI and PHP scripts have in common: when one may run, and how its output becomes the answer.

import { TimeLimitError } from "../../base/limits.ts";
import { folderOf, nameOf } from "../../base/paths.ts";
import type { Handled } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { pathInfoSlot } from "../core/default-handler.ts";
import { type Program, runProgram } from "./program.ts";
import { takeResponse } from "./response.ts";

/** Gives an error status if the script is missing or may not run now. */
export function checkScript(req: ServerRequest, kind: string): number | undefined {
  if (!req.exists || (req.pathInfo && req.settings.get(pathInfoSlot).accept === "off")) return 404;
  if (!req.isFile) return 403;
  // Asked for by its own URL, a script may send mail or write data.
  if (req.purpose !== "client" || req.visit.policy.mayRun(req)) return undefined;
  req.visit.dynamic = kind;
  return 503;
}

/** `checkOutput` may throw to keep the output from being used. */
export async function runScript(
  req: ServerRequest,
  program: Pick<Program, "command" | "env">,
  checkOutput?: (output: Bytes) => void,
): Promise<Handled> {
  try {
    const output = await runProgram(req, { ...program, folder: folderOf(req.filename), input: req.requestBody });
    checkOutput?.(output);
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
