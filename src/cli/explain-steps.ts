// The steps of an explanation, cut down to those that a reader is looking for. --json has them all.
import { formatPlace } from "../base/diagnostics.ts";
import { DEFAULTS_NAME } from "../config/server.ts";
import type { ExplainedStep } from "../inspect/explain.ts";
import { counted, paint, plain } from "./terminal.ts";

const PHASE_WIDTH = 9;
const MESSAGE_WIDTH = 58;
const MOST_MISSES = 30;

function isMiss({ phase, message }: ExplainedStep): boolean {
  return phase === "rewrite" && /" does not match |^condition .* fails$/.test(message);
}

/** Whether a step decided something, so that its directive is shown in full. */
function isDecisive({ phase, message, file }: ExplainedStep): boolean {
  if (file === DEFAULTS_NAME) return false;
  if (phase === "rewrite") return /^(?:becomes|answers) /.test(message);
  return ["access", "redirect", "alias", "header"].includes(phase);
}

/** Whether a step happens to every request, or to every subrequest. */
function isRoutine(step: ExplainedStep): boolean {
  const { phase, message, file, depth } = step;
  if ((phase === "merge" && file === DEFAULTS_NAME) || message === "redirect-handler") return true;
  if (message.startsWith("looks for the source")) return true;
  return depth > 0 && / maps to |" does not match |^default-handler$|^granted$| gives the type /.test(message);
}

/** Drops repeated steps: merges after an internal redirect, and what a subrequest finds again. */
function worthShowing(steps: ExplainedStep[]): ExplainedStep[] {
  const seen = new Set<string>();
  return steps.filter((step, index) => {
    const { phase, message, file, line, depth } = step;
    const isSaidByInclude = phase === "request" && steps[index - 1]?.phase === "include";
    if (isRoutine(step) || isSaidByInclude) return false;
    const key = `${phase} ${message} ${file}:${line}`;
    const isRepeat = seen.has(key) && (phase === "merge" || (depth > 0 && phase === "type"));
    seen.add(key);
    return !isRepeat;
  });
}

/** In a long list of rules, only the first few misses in a row are spelled out. */
function withFewMisses(steps: ExplainedStep[]): ExplainedStep[] {
  let inARow = 0;
  return steps.flatMap((step, index) => {
    inARow = isMiss(step) ? inARow + 1 : 0;
    if (inARow <= MOST_MISSES) return step;
    const next = steps[index + 1];
    if (next && isMiss(next)) return [];
    return { ...step, message: `no match in ${counted(inARow - MOST_MISSES, "more rule")}, down to` };
  });
}

function formatStep(step: ExplainedStep): string[] {
  const { phase, message, file, line, depth, directive } = step;
  const indent = "  ".repeat(depth);
  const text = indent + plain(message);
  const place = file === undefined ? "" : `  ${paint("dim", plain(formatPlace({ file, line })))}`;
  const shown = place ? text.padEnd(MESSAGE_WIDTH) : text;
  const main = `  ${paint("cyan", phase.padEnd(PHASE_WIDTH))} ${isMiss(step) ? paint("dim", shown) : shown}${place}`;
  if (!directive || !isDecisive(step)) return [main];
  return [main, `  ${" ".repeat(PHASE_WIDTH)} ${indent}${paint("dim", "|")} ${paint("yellow", plain(directive))}`];
}

export function formatSteps(steps: ExplainedStep[]): string[] {
  return withFewMisses(worthShowing(steps)).flatMap(formatStep);
}
