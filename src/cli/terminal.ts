// Results go to stdout and everything else to stderr.
import { writeSync } from "node:fs";
import { isatty } from "node:tty";
import { type ColorName, colorize } from "consola/utils";

const STDOUT = 1;
const STDERR = 2;

let mayBlock = true;

/** For a server, which must go on answering even if nobody reads its log. */
export function neverBlock(): void {
  mayBlock = false;
}

/** Straight to the descriptor: Node's streams take longer to load than a small site takes to build. */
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

export function printJson(value: unknown): void {
  write(STDOUT, `${JSON.stringify(value, undefined, 2)}\n`);
}

/** A site's text, with nothing left in it that a terminal would act on. */
export function plain(text: string): string {
  return text.replace(/[\0-\x08\x0b-\x1f\x7f-\x9f]/g, "\ufffd");
}

export function grouped(count: number): string {
  return String(count).replace(/\B(?=(?:\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function paintStatus(status: number): string {
  return paint(status >= 500 ? "red" : status >= 400 ? "yellow" : status >= 300 ? "cyan" : "green", String(status));
}

const BAR_WIDTH = 28;
const REDRAW_MS = 80;

/** A bar that appears only on a terminal, and only if the work takes long enough to need one. */
export function progressBar(): { update: ((done: number, total: number) => void) | undefined; clear(): void } {
  let drawnAt = performance.now();
  let isDrawn = false;
  const update = (done: number, total: number): void => {
    if (performance.now() - drawnAt < REDRAW_MS) return;
    drawnAt = performance.now();
    isDrawn = true;
    const count = ` ${done}/${total}`;
    // A line that wraps cannot be drawn over.
    const width = Math.max(0, Math.min(BAR_WIDTH, (process.stderr.columns || 80) - count.length - 1));
    const filled = Math.round((width * done) / total);
    write(STDERR, `\r${"█".repeat(filled)}${"░".repeat(width - filled)}${count}`);
  };
  const clear = (): void => {
    if (isDrawn) write(STDERR, "\r\x1b[K");
    isDrawn = false;
  };
  return { update: isatty(STDERR) && process.env.TERM !== "dumb" ? update : undefined, clear };
}
