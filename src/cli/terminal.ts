// Results go to stdout and everything else to stderr.
import { writeSync } from "node:fs";
import { isatty } from "node:tty";
import { type ColorName, colorize } from "consola/utils";
import { withCommas } from "../syntax/text/thousands.ts";

const STDOUT = 1;
const STDERR = 2;

let mayBlock = true;

/** Makes output non-blocking, since a server must go on answering even if nobody reads its log. */
export function neverBlock(): void {
  mayBlock = false;
}

/** Writes straight to the descriptor, since Node's streams take longer to load than a small site takes to build. */
function write(descriptor: number, text: string): void {
  if (!mayBlock) {
    (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    return;
  }
  for (let rest = Buffer.from(text); rest.length > 0; ) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      // Anything else means that the reader has gone.
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return;
      Bun.sleepSync(1);
    }
  }
}

function writeLine(descriptor: number, text: string): void {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const hasColor = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : isatty(descriptor) && TERM !== "dumb");
  write(descriptor, `${hasColor ? text : Bun.stripANSI(text)}\n`);
}

export function paint(color: ColorName, text: string): string {
  return colorize(color, text);
}

export function print(text: string): void {
  writeLine(STDOUT, text);
}

export function printAside(text: string): void {
  writeLine(STDERR, text);
}

/** Writes text with no line end, so that it can be drawn over. */
export function drawAside(text: string): void {
  write(STDERR, text);
}

/** On a narrower terminal, breaking lines between words would leave little of each. */
const LEAST_COLUMNS = 60;

/** The width to lay text out for: the terminal's, or else 80. */
export function pageWidth(): number {
  return Math.max((isatty(STDOUT) && process.stdout.columns) || 80, LEAST_COLUMNS);
}

/** Breaks a line between words, and starts each further line with `indent`. A word that is too long stays whole. */
export function breakLine(line: string, columns: number, indent = ""): string[] {
  // No new line may start with "::", which a CI runner would take for a command.
  const [first = "", ...words] = line.split(/(?<=\S) (?=[^\s:\x1b])/);
  const lines = [first];
  for (const word of words) {
    if (Bun.stringWidth(`${lines.at(-1)} ${word}`) <= columns) lines[lines.length - 1] += ` ${word}`;
    else lines.push(indent + word);
  }
  return lines;
}

/** On a terminal, breaks long lines between words and indents the rest. A log keeps its lines whole, for grep. */
export function wrapped(text: string): string {
  const columns = isatty(STDOUT) && isatty(STDERR) ? process.stderr.columns || 0 : 0;
  if (columns < LEAST_COLUMNS) return text;
  const lines = text.split("\n").flatMap((line) => breakLine(line, columns, `${/^ */.exec(line)?.[0]}   `));
  return lines.join("\n");
}

export function canRedraw(): boolean {
  return isatty(STDERR) && process.env.TERM !== "dumb";
}

/**
 * JSON leaves these unescaped, yet they have effects: C1 controls, marks that reorder or break a line, and a CI
 * runner's `##[command]`.
 */
const ACTIVE = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]|#(?=#(?:vso|teamcity)?\[)/g;

export function printJson(value: unknown): void {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  write(STDOUT, `${JSON.stringify(value, undefined, 2).replace(ACTIVE, escaped)}\n`);
}

/** A site's text as one line, with nothing left in it that a terminal or a CI runner would act on. */
export function plain(text: string): string {
  return text.replace(/[\0-\x08\n-\x1f]|(?<=^\s*):(?=:[a-z])/gi, "\ufffd").replace(ACTIVE, "\ufffd");
}

export { counted } from "../syntax/text/thousands.ts";

/** The line that ends a list which was cut short. */
export function moreOf(rest: number): string[] {
  return rest > 0 ? [paint("dim", `and ${withCommas(rest)} more; --verbose shows all`)] : [];
}

/** The lines for the first few items, and one that says how many are left. */
export function firstOf<T>(items: T[], most: number, describe: (item: T) => string | string[]): string[] {
  const rest = items.length - most;
  const more = rest > 0 ? [paint("dim", `and ${withCommas(rest)} more; --json lists them all`)] : [];
  return [...items.slice(0, most).flatMap(describe), ...more];
}

export function paintStatus(status: number): string {
  return paint(status >= 500 ? "red" : status >= 400 ? "yellow" : status >= 300 ? "cyan" : "green", String(status));
}
