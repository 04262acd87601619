// A site's own Scriptor.pl, as the one step that runs a page's conveyor.

import { fileDiskOf } from "../../base/file-disk.ts";
import { withinTime } from "../../base/limits.ts";
import { folderOf, nameOf, resolvePath } from "../../base/paths.ts";
import { Settings } from "../../config/settings.ts";
import { errorDocuments } from "../../engine/answer.ts";
import { environmentOf, requestedTarget } from "../../engine/cgi-variables.ts";
import { permitCode } from "../../engine/code.ts";
import type { Handled } from "../../engine/module.ts";
import { settle } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { runHandler } from "../../engine/run.ts";
import type { Site } from "../../engine/site.ts";
import { failLike, lookUpFile, lookUpUrl } from "../../engine/subrequests.ts";
import { InputError } from "../../syntax/error.ts";
import { hasScheme, splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { runSteps } from "../chain.ts";
import type { PerlCall, PerlJob } from "../perl/messages.ts";
import { type PerlPool, perlPool } from "../perl/process.ts";
import { launchedIn, pageVariables, runPerl, takeResult } from "../perl/steps.ts";
import { launcherFor, resolveStep } from "../resolve.ts";
import { MOST_RUNNERS, schedulingOf, whileAwaited } from "../scheduling.ts";
import { extensionFrom, type Step } from "../step.ts";
import { type Conveyor, conveyorOf } from "./calls.ts";

/** Launchers read these to see that a server is calling, and to pass the URL on. That makes no page vary. */
const ROUTINE_READS = ["SERVER_NAME", "REQUEST_URI"];
const HEADER_BLOCK = /^(?:[\w-]+:.*\r?\n)+\r?\n/;

/** Gives the step that runs the launcher, or undefined where none of the names leads to one that has to run. */
export function launcherStep(req: ServerRequest, names: readonly Bytes[]): Step | undefined {
  const { site, visit, settings } = req;
  const file = names.map((name) => launcherFor(site, visit, settings, name)).findLast(Boolean);
  if (!file) return undefined;
  const origin = site.disk.short(file);
  permitCode(site, `the launcher ${origin}`);
  // A page's URL has to be known before any code runs, so it comes from the configured steps.
  const steps = names.map((name) => resolveStep(site, visit, settings, name));
  return {
    name: nameOf(file),
    origin,
    file,
    virtual: steps.some((step) => !step || step.virtual) || !req.exists,
    extension: extensionFrom(steps, req.filename),
    run: (page) => launchInTurn(page, file),
  };
}

interface Launches {
  running: Set<PerlPool>;
  waiting: (() => void)[];
}

function launchesOf(site: Site): Launches {
  const running = new Set<PerlPool>();
  site.onClose(() => {
    for (const perl of running) perl.close();
  });
  return { running, waiting: [] };
}

/** A launcher is written as a CGI script, so each page gets a fresh process. Only so many of them run at once. */
async function launchInTurn(req: ServerRequest, launcher: Bytes): Promise<Handled> {
  const { site } = req;
  const { running, waiting } = site.keep(launchesOf);
  const most = MOST_RUNNERS[schedulingOf(req)];
  while (running.size >= most) await new Promise<void>((wake) => waiting.push(wake));
  const perl = perlPool(site);
  running.add(perl);
  try {
    return await withinTime(
      whileAwaited(req, () => launch(req, launcher, perl)),
      site.limits["script-seconds"],
    );
  } finally {
    perl.close();
    running.delete(perl);
    waiting.shift()?.();
  }
}

async function launch(req: ServerRequest, launcher: Bytes, perl: PerlPool): Promise<Handled> {
  const { site, visit } = req;
  visit.facts.add("handler");
  const [file, folder] = [site.disk.forProgram(launcher), site.disk.forProgram(folderOf(launcher))];
  const variables = [...environmentOf(req).pairs, ...pageVariables(req), ["SCRIPT_FILENAME", file] as const];
  let job: PerlJob = { kind: "launcher", file, folder, body: req.requestBody, variables };
  const printed: Bytes[] = [];
  const start = req.body;
  for (;;) {
    const result = await perl.run(job, "immediate");
    const read = result.variables.filter((name) => !ROUTINE_READS.includes(name));
    takeResult(req, { ...result, variables: read }, launcher, folderOf(launcher), visit);
    printed.push(result.output);
    if (result.outcome !== "run_uri") break;
    req.body = start;
    const handled = await runUri(req, launcher, perl, result.calls);
    if (handled !== "done") return handled;
    job = { kind: "resume", folder, input: await req.readContent() };
  }
  if (printed.length === 1 && !printed[0]) throw new InputError("it neither called run_uri nor printed anything");
  req.body = printed.join("");
  return HEADER_BLOCK.test(printed[0] ?? "") ? takeHeaders(req) : "done";
}

async function takeHeaders(req: ServerRequest): Promise<Handled> {
  const { method } = req;
  // The send-as-is handler answers only GET.
  req.method = "GET";
  const handled = await runHandler(req, "send-as-is");
  req.method = method;
  if (req.status === 200 && req.headers.has("Location")) req.status = 302;
  return handled;
}

/** The request itself, or the look-up of another page that `run_uri` names. */
function pageOf(req: ServerRequest, uri = "", file = ""): ServerRequest {
  if (file) {
    const path = fileDiskOf(req.site).named(resolvePath("/", file));
    return path === req.filename + req.pathInfo ? req : lookUpFile(req, path, "include");
  }
  const own = ["", req.uri, splitTarget(req.visit.unrecorded(() => requestedTarget(req))).path];
  return own.includes(splitTarget(uri).path) ? req : lookUpUrl(req, uri, "include");
}

async function runUri(req: ServerRequest, launcher: Bytes, perl: PerlPool, calls: PerlCall[]): Promise<Handled> {
  const [, uri, file] = calls.at(-1) ?? [];
  const page = await settle(() => pageOf(req, uri, file));
  if (page !== req && page.status !== 200) return failLike(req, page);
  const conveyor = conveyorOf(page, page.handlers, calls);
  const steps = await settle(() => conveyor.names.map((name) => stepOf(page, launcher, conveyor, name)));
  launchedIn.set(page, perl);
  let handled: Handled;
  try {
    handled = await runSteps(page, steps);
  } finally {
    launchedIn.delete(page);
  }
  if (page.hasFailed) req.hasFailed = true;
  if (handled === 404 && conveyor.notFoundUrl) setNotFoundUrl(req, launcher, conveyor.notFoundUrl);
  if (handled !== "done" || page === req) return handled;
  Object.assign(req, { body: await page.readContent(), status: page.status, contentType: page.contentType });
  return "done";
}

function stepOf({ site, visit, settings }: ServerRequest, launcher: Bytes, conveyor: Conveyor, name: Bytes): Step {
  if (conveyor.subs.includes(name)) {
    const origin = site.disk.short(launcher);
    return { name, origin, file: launcher, virtual: true, run: (req) => runPerl(req, "sub", launcher, name) };
  }
  const step = resolveStep(site, visit, settings, name, conveyor.handlersFolder);
  if (step) return step;
  const folder = site.disk.short(conveyor.handlersFolder ?? `${folderOf(launcher)}handlers`);
  const hint = `expected ${folder}/${name}.pl, or a sub ${name} in Apache::Scriptor::Handlers`;
  throw new InputError(`there is no handler "${name}"`, hint);
}

function setNotFoundUrl(req: ServerRequest, launcher: Bytes, url: Bytes): void {
  const own = new Settings();
  const kind = hasScheme(url) ? "external" : url.startsWith("/") ? "local" : "text";
  own.own(errorDocuments)[404] = { kind, value: () => url, at: { file: launcher } };
  req.settings = req.settings.with(own);
}
