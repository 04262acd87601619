import { canRedraw, drawAside } from "./terminal.ts";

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
    drawAside(`\r${"█".repeat(filled)}${"░".repeat(width - filled)}${count}`);
  };
  const clear = (): void => {
    if (isDrawn) drawAside("\r\x1b[K");
    isDrawn = false;
  };
  return { update: canRedraw() ? update : undefined, clear };
}
