// The steps of an explanation, cut down to those that a reader is looking for. --json has them all.
import { DEFAULTS_NAME, formatPlace } from "../base/diagnostics.ts";
import { FOLDER_TYPE } from "../engine/request.ts";
import type { ExplainedStep } from "../inspect/explain.ts";
import { breakLine, counted, pageWidth, paint, plain } from "./terminal.ts";

const PHASE_WIDTH = 9;
/** On a wide terminal, a place at the far edge would be hard to match with its step. */
const MOST_COLUMNS = 100;
const MOST_MISSES = 30;

/** What Apache's own handlers do, since their names say little to a reader. */
const HANDLERS = new Map([
  ["default-handler", "sends the file"],
  [FOLDER_TYPE, "the folder has no index page, so a listing is tried"],
  ["cgi-script", "the file is a CGI script"],
  ["send-as-is", "sends the file with the headers that it holds"],
  ["type-map", "the file lists variants to choose from"],
]);

function inPlainWords({ phase, message }: ExplainedStep): [phase: string, message: string] {
  if (phase === "merge") return ["config", `applies ${message === "access file" ? "the folder's rules" : message}`];
  if (phase === "filter" && message === "INCLUDES") return [phase, "INCLUDES expands server-side includes"];
  return [phase, (phase === "handler" && HANDLERS.get(message)) || message];
}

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

/** Puts the place at the right edge of the last line, or below it where there is no room. */
function withPlace(lines: string[], place: string, columns: number): string[] {
  const last = lines.at(-1) ?? "";
  const room = columns - Bun.stringWidth(place);
  const gap = room - Bun.stringWidth(last);
  if (gap >= 2) return lines.with(-1, last + " ".repeat(gap) + paint("dim", place));
  return [...lines, " ".repeat(Math.max(room, 0)) + paint("dim", place)];
}

function formatStep(step: ExplainedStep): string[] {
  const { file, line, depth, directive } = step;
  const [phase, message] = inPlainWords(step);
  const indent = "  ".repeat(depth);
  const marginOf = (label: string): string => `  ${paint("cyan", label.padEnd(PHASE_WIDTH))} ${indent}`;
  const columns = Math.min(pageWidth(), MOST_COLUMNS) - Bun.stringWidth(marginOf(""));
  const said = breakLine(plain(message), columns, "  ").map((text) => (isMiss(step) ? paint("dim", text) : text));
  const quoted = directive && isDecisive(step) ? breakLine(plain(directive), columns - 2, "  ") : [];
  return [
    ...(file === undefined ? said : withPlace(said, plain(formatPlace({ file, line })), columns)),
    ...quoted.map((text) => `${paint("dim", "|")} ${paint("yellow", text)}`),
  ].map((text, index) => marginOf(index === 0 ? phase : "") + text);
}

export function formatSteps(steps: ExplainedStep[]): string[] {
  return withFewMisses(worthShowing(steps)).flatMap(formatStep);
}
