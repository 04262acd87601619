import { startApart } from "../base/children.ts";
import { serve } from "../index.ts";
import { defineCommand, numberOf, SITE_FLAGS, SOURCE, siteOptionsOf } from "./command.ts";
import { diagnosticLog, requestLog } from "./serve-log.ts";
import { neverBlock, paint, print, printAside } from "./terminal.ts";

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
  summary: "Preview the site with live reload, and run its scripts",
  operands: SOURCE,
  flags: {
    port: { value: "N", description: "The port (default: 8080; 0 takes any free one)" },
    host: { value: "ADDR", description: "The address to listen on (default: 127.0.0.1)" },
    "no-reload": { description: "Add nothing to any response: no live reload, no error overlay" },
    poll: { value: "MS", description: "How often live reload looks for changes (default: 100)" },
    built: { value: "DIR", description: "Send the files of this build where they are current and fit the request" },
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
