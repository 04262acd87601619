import { isError, PlacedError, type Problem } from "../base/problem.ts";
import type { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import { CodeForbidden } from "../engine/code.ts";
import type { Handled } from "../engine/module.ts";
import type { HandlerLine, ServerRequest } from "../engine/request.ts";
import type { Site } from "../engine/site.ts";
import { InputError } from "../syntax/error.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { closest } from "../syntax/text/closest.ts";
import { actionsSlot, handlersFolder, isModule } from "./actions.ts";
import { BUILT_IN_STEPS, resolveStep } from "./resolve.ts";
import type { Cursor, Ending, Step } from "./step.ts";

/** The steps that a request's handler names stand for. This may throw Pending while a module loads. */
export function stepsOf(req: ServerRequest, names: readonly Bytes[]): Step[] {
  const found = names.map((name) => resolveStep(req.site, req.visit, req.settings, name));
  const isConveyor = found.some((step) => step && !step.isStock);
  const missing = names.find((_, index) => !found[index]);
  if (missing !== undefined) {
    const at = lineOf(req, missing) ?? req.handlersAt;
    const problem = { ...missingHandler(req.site, req.visit, req.settings, missing, isConveyor), at };
    if (isError(problem)) throw new PlacedError(problem.message, problem.at, problem.hint);
    req.report(problem);
  }
  const steps = found.filter((step) => step !== undefined);
  // An Action on a script is its interpreter, so nothing else runs it first.
  return !isConveyor && req.settings.get(actionsSlot).has(lower(names.at(-1) ?? "")) ? steps.slice(-1) : steps;
}

/** The line that named a handler. A handler may be named twice, so the steps that follow it tell which line it is. */
function lineOf(req: ServerRequest, name: Bytes, following: Step[] = []): HandlerLine | undefined {
  const isSame = (other: Bytes | undefined): boolean => lower(other ?? "") === lower(name);
  let repeats = following.filter((step) => isSame(step.name)).length;
  for (let line = req.handlersAt; line; line = line.before) {
    if (isSame(line.handler ?? req.handler) && repeats-- === 0) return line;
  }
  return undefined;
}

/** These handler names are meant to be unknown: they keep an upload folder's files from being run. */
const DECOY = /^text\/(?:plain|html)$|^txt$|do_not_remove/i;

/** Apache sends the file of a handler that it does not know. Where a conveyor was meant, that would publish source. */
export function missingHandler(
  site: Site,
  reads: Reads,
  settings: Settings,
  name: Bytes,
  isConveyor: boolean,
): Problem {
  const action = settings.get(actionsSlot).get(lower(name));
  if (!action && !isConveyor && DECOY.test(name))
    return { severity: "notice", message: `the handler "${name}" runs nothing, so its files are sent as they are` };
  const folder = handlersFolder(site, action?.url);
  const hasFolder = reads.stat(folder).kind === "folder";
  const own = hasFolder ? [...reads.list(folder).keys()].map((file) => file.replace(/\.\w+$/, "")) : [];
  const suggestion = closest(name, [...own, ...BUILT_IN_STEPS.keys(), ...site.registry.handlers.keys()]);
  const expected = action && isModule(action.url) ? action.url : `${site.disk.short(folder)}/${name}.ts, .js or .pl`;
  const isMeant = isConveyor || action || (!name.includes("/") && (hasFolder || suggestion));
  const hint = suggestion ? `did you mean ${suggestion}?` : `expected ${expected}`;
  return { severity: isMeant ? "error" : "warning", message: `there is no handler "${name}"`, hint };
}

/** The step at `start`, and those after it that can run together with it. */
function groupAt(steps: Step[], start: number): Step[] {
  const together = steps[start]?.runTogether;
  let end = start + 1;
  while (together && steps[end]?.runTogether === together) end++;
  return steps.slice(start, end);
}

export async function runSteps(req: ServerRequest, steps: Step[]): Promise<Handled> {
  // With no file to start from, the conveyor starts at the first step that can do without one.
  const first = req.hasContent ? 0 : steps.findIndex(({ virtual }) => virtual);
  if (first === -1) return 404;
  req.isConveyor = true;
  for (let index = first; index < steps.length; ) {
    const step = steps[index] as Step;
    req.trace?.("conveyor", `${step.name} (${step.origin})`, lineOf(req, step.name, steps.slice(index + 1)));
    // A trace shows what each step did before it names the next, so there the steps run one by one.
    const group = req.trace ? [step] : groupAt(steps, index);
    index += group.length;
    const cursor: Cursor = { step };
    let handled: Ending;
    try {
      // Even a step that is over at once is awaited, so that a build's other pages take the same step next.
      handled = await (step.runTogether ? step.runTogether(req, group, cursor) : step.run(req));
    } catch (error) {
      if (step.isStock || !(error instanceof InputError) || error instanceof CodeForbidden) throw error;
      return failStep(req, cursor.step, error);
    }
    if (handled === "stop") break;
    if (handled !== "done") return handled;
  }
  return "done";
}

/** Names both the place in the handler and the page that it was making. */
function failStep(req: ServerRequest, { name, file, origin }: Step, error: InputError): 500 {
  const page = { file: req.filename };
  const at = (error instanceof PlacedError && error.at) || (file ? { file } : page);
  // A mistake in front matter or in a layout is one mistake, whichever of these steps meets it.
  const isInFile = origin === "built in" && (name === "markdown" || name === "layout") && error instanceof PlacedError;
  const message = isInFile ? error.message : `the handler ${name} failed: ${error.message}`;
  req.report({ severity: "error", message, at, hint: error.hint, via: at.file === page.file ? [] : [page] });
  req.hasFailed = true;
  return 500;
}
