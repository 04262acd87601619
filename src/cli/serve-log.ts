// What a running server prints: its requests, and the problems that they meet.
import type { Diagnostic } from "../base/diagnostics.ts";
import type { RequestEntry } from "../serve/server.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { paint, paintStatus, plain, printAside } from "./terminal.ts";

const FLUSH_MS = 50;
const MOST_LINES = 100;

/** Writes in batches and sums up a flood, so that logging never sets the pace of the server. */
export function requestLog(): (entry: RequestEntry) => void {
  let entries: RequestEntry[] = [];
  let count = 0;
  const flush = (): void => {
    const time = paint("dim", new Date().toTimeString().slice(0, 8));
    const lines = entries.map(
      ({ method, url, status, milliseconds }) =>
        `${time} ${paintStatus(status)} ${method} ${plain(url)} ${paint("dim", `${milliseconds.toFixed(1)} ms`)}`,
    );
    printAside(
      count > MOST_LINES
        ? `${time} ${count} requests, the first ${entries[0]?.method} ${plain(entries[0]?.url ?? "")}`
        : lines.join("\n"),
    );
    entries = [];
    count = 0;
  };
  return (entry) => {
    if (count++ === 0) setTimeout(flush, FLUSH_MS);
    if (count <= MOST_LINES) entries.push(entry);
  };
}

const REPEAT_MS = 10_000;

/** Logs diagnostics without repeats, since a fault in an .htaccess file comes up with every request below it. */
export function diagnosticLog(source: string | undefined): (diagnostics: Diagnostic[]) => void {
  const notices = new Set<string>();
  const recent = new Set<string>();
  return (diagnostics) => {
    const fresh = diagnostics.filter(({ severity, file, line, message }) => {
      const key = `${file}:${line} ${message}`;
      if (recent.has(key) || notices.has(key)) return false;
      (severity === "notice" ? notices : recent).add(key);
      setTimeout(() => recent.delete(key), REPEAT_MS).unref();
      return true;
    });
    printDiagnostics(fresh, source);
  };
}
