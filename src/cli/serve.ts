import { startApart } from "../base/children.ts";
import type { Diagnostic } from "../base/diagnostics.ts";
import { type RequestEntry, serve } from "../index.ts";
import { defineCommand, numberOf, SITE_FLAGS, SOURCE, siteOptionsOf } from "./command.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { neverBlock, paint, paintStatus, plain, print, printAside } from "./terminal.ts";

const FLUSH_MS = 50;
const MOST_LINES = 100;

/** Writes in batches and sums up a flood, so that logging never sets the pace of the server. */
function requestLog(): (entry: RequestEntry) => void {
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

/** A fault in an .htaccess file comes up with every request below it. */
function diagnosticLog(source: string | undefined): (diagnostics: Diagnostic[]) => void {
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

function openBrowser(url: string): void {
  const openers: Record<string, string[]> = { darwin: ["open"], win32: ["rundll32", "url.dll,FileProtocolHandler"] };
  const opener = process.env.BROWSER ? [process.env.BROWSER] : (openers[process.platform] ?? ["xdg-open"]);
  try {
    startApart([...opener, url]);
  } catch {
    printAside(`Cannot open a browser: there is no ${opener[0]}. Open ${url} yourself.`);
  }
}

export const serveCommand = defineCommand({
  summary: "Preview the site, and answer what cannot be static",
  operands: SOURCE,
  flags: {
    port: { value: "N", description: "The port (default: 8080; 0 takes any free one)" },
    host: { value: "ADDR", description: "The address to listen on (default: 127.0.0.1)" },
    "no-reload": { description: "Add nothing to any response: no live reload, no error overlay" },
    poll: { value: "MS", description: "The time between looks at the files of open pages (default: 100)" },
    built: { value: "DIR", description: "Answer from this build wherever its file is the right answer" },
    open: { description: "Open the site in a browser" },
    quiet: { description: "Log no requests" },
    ...SITE_FLAGS,
  },
  examples: ["htbake serve site --open", "htbake serve site --no-reload --built _site --host 0.0.0.0 --port 8000"],
  async run(values, [source]) {
    const server = await serve({
      ...siteOptionsOf(values, source),
      port: numberOf(values.port, "--port", 65_535),
      host: values.host,
      reload: !values["no-reload"],
      poll: numberOf(values.poll, "--poll"),
      built: values.built,
      onRequest: values.quiet ? undefined : requestLog(),
      onDiagnostics: diagnosticLog(source),
    });
    print(`Serving ${source ?? "."} at ${paint("cyan", server.url)}`);
    neverBlock();
    if (values.open) openBrowser(server.url.replace("//0.0.0.0:", "//127.0.0.1:"));
    return undefined;
  },
});
