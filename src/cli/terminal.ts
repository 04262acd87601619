// Results go to stdout and everything else to stderr.
import { type ColorName, colorize } from "consola/utils";

type Stream = typeof process.stdout | typeof process.stderr;

export function hasColor(stream: Stream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  return !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY === true && TERM !== "dumb");
}

export function paint(color: ColorName, text: string): string {
  return colorize(color, text);
}

function write(stream: Stream, text: string): void {
  stream.write(`${hasColor(stream) ? text : Bun.stripANSI(text)}\n`);
}

export function print(text: string): void {
  write(process.stdout, text);
}

export function printAside(text: string): void {
  write(process.stderr, text);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}

/** A site's text, with nothing left in it that a terminal would act on. */
export function plain(text: string): string {
  return text.replace(/[\0-\x08\x0b-\x1f\x7f-\x9f]/g, "\ufffd");
}

export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(?:\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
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
    const filled = Math.round((BAR_WIDTH * done) / total);
    process.stderr.write(`\r${"█".repeat(filled)}${"░".repeat(BAR_WIDTH - filled)} ${done}/${total}`);
  };
  const clear = (): void => {
    if (isDrawn) process.stderr.write("\r\x1b[K");
    isDrawn = false;
  };
  return { update: process.stderr.isTTY && process.env.TERM !== "dumb" ? update : undefined, clear };
}
