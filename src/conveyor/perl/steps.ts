import { fileDiskOf } from "../../base/file-disk.ts";
import { folderOf, resolvePath } from "../../base/paths.ts";
import { PlacedError } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { trimBlanks } from "../../config/parse.ts";
import { environmentOf } from "../../engine/cgi-variables.ts";
import { permitCode } from "../../engine/code.ts";
import type { Handled } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import type { Pair } from "../../syntax/http/table.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { lineOf } from "../failure.ts";
import { noteRequestReads } from "../request-reads.ts";
import { schedulingOf } from "../scheduling.ts";
import type { Cursor, Step } from "../step.ts";
import type { PerlJob, PerlResult } from "./messages.ts";
import { type PerlPool, perlPool } from "./process.ts";

function perlOf(site: Site): { pool: PerlPool; loaded: Reads } {
  const pool = perlPool(site);
  site.onClose(() => pool.close());
  return { pool, loaded: new Reads(site.disk) };
}

/** The process of the launcher that is waiting for a request's conveyor. That conveyor's Perl steps run there. */
export const launchedIn = new WeakMap<ServerRequest, PerlPool>();

/** The page as Apache names it to the script of an Action. */
export function pageVariables({ site, uri, filename, pathInfo }: ServerRequest): Pair[] {
  return [
    ["REDIRECT_URL", uri],
    ["PATH_TRANSLATED", site.disk.forProgram(filename + pathInfo)],
  ];
}

/** Notes what the code read, and reports what it said. `folder` was its working directory. */
export function takeResult(req: ServerRequest, result: PerlResult, file: Bytes, folder: Bytes, loaded: Reads): void {
  const { visit } = req;
  const locate = (path: Bytes): Bytes => fileDiskOf(visit).named(resolvePath(folder, path));
  for (const path of result.required) watch(loaded, locate(path));
  noteRequestReads(req, result.variables, result.variables.includes("*"));
  if (result.complaints) req.say("warning", `perl said: ${trimBlanks(result.complaints)}`);
  if (!result.error) return;
  const [place = "", path = "", line] = / at (.+?) line (\d+)(?:\.$)?/m.exec(result.error) ?? [];
  const at = line ? lineOf(visit, locate(path), Number(line)) : { file };
  throw new PlacedError(trimBlanks(result.error.replace(place, "")), at);
}

function watch(loaded: Reads, file: Bytes): void {
  if (!loaded.files.some(({ path }) => path === file)) loaded.stat(file);
}

function currentPerl(site: Site): ReturnType<typeof perlOf> {
  const perl = site.keep(perlOf);
  if (!perl.loaded.isCurrent()) {
    perl.pool.renew();
    perl.loaded = new Reads(site.disk);
  }
  return perl;
}

/** A launcher's process has the environment already, apart from the page's file. */
function variablesOf(req: ServerRequest): Pair[] {
  if (launchedIn.has(req)) return [["SCRIPT_FILENAME", req.site.disk.forProgram(req.filename)]];
  const { pairs } = environmentOf(req);
  return pageVariables(req)
    .filter(([name]) => !pairs.some((pair) => pair[0] === name))
    .concat(pairs);
}

/** Calls the sub `name` of `file` or, for a page, runs the content as the program `file`. */
export async function runPerl(
  req: ServerRequest,
  kind: "page" | "handler" | "sub",
  file: Bytes,
  name = "",
  variables = variablesOf(req),
): Promise<Handled> {
  const { site, visit } = req;
  const { disk } = site;
  visit.facts.add("handler");
  const launched = launchedIn.get(req);
  const job: PerlJob = {
    kind,
    file: disk.forProgram(file),
    name,
    folder: disk.forProgram(folderOf(req.filename)),
    input: await req.readContent(),
    body: req.requestBody,
    variables,
  };
  const { pool, loaded } = currentPerl(site);
  if (kind === "handler") watch(loaded, file);
  visit.restOn(loaded);
  const result = await (launched ? launched.run(job, "immediate") : pool.run(job, schedulingOf(req)));
  takeResult(req, result, file, folderOf(req.filename), loaded);
  if (result.outcome === "missing") return 404;
  req.body = result.output;
  return "done";
}

/** Consecutive handlers get the same environment, so it is built once. */
async function runHandlers(req: ServerRequest, steps: Step[], cursor: Cursor): Promise<Handled> {
  const variables = variablesOf(req);
  for (const step of steps) {
    cursor.step = step;
    const handled = await runPerl(req, "handler", step.file as Bytes, step.name, variables);
    if (handled !== "done") return handled;
  }
  return "done";
}

export function perlHandlerStep(site: Site, file: Bytes, name: Bytes): Step {
  permitCode(site, `the handler ${name}`);
  return {
    name,
    origin: site.disk.short(file),
    file,
    virtual: true,
    run: (req) => runPerl(req, "handler", file, name),
    runTogether: runHandlers,
  };
}

export const perlStep: Step = {
  name: "perl",
  origin: "built in",
  run: (req) => {
    permitCode(req.site, "the handler perl");
    return runPerl(req, "page", req.filename);
  },
};
