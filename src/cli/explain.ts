import { formatPlace } from "../base/diagnostics.ts";
import { isError } from "../base/problem.ts";
import { type ExplainedStep, type ExplainOptions, type Explanation, explain } from "../build/explain.ts";
import { reasonPhrase } from "../engine/status-page.ts";
import { defineCommand, JSON_FLAG, SITE_FLAGS, SOURCE, siteOptionsOf } from "./command.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { paint, paintStatus, plain, print, printJson } from "./terminal.ts";

const MESSAGE_WIDTH = 58;

function formatStep({ phase, message, file, line, depth }: ExplainedStep): string {
  const text = `${"  ".repeat(depth)}${plain(message)}`;
  const place = file === undefined ? "" : `  ${paint("dim", plain(formatPlace({ file, line })))}`;
  const shown = place ? text.padEnd(MESSAGE_WIDTH) : text;
  return `  ${paint("cyan", phase.padEnd(9))} ${/does not match|fails$/.test(message) ? paint("dim", shown) : shown}${place}`;
}

/** A subrequest merges and checks much the same as its page, so only what it does differently is shown. */
function withoutRepeats(steps: ExplainedStep[]): ExplainedStep[] {
  const seen = new Set<string>();
  return steps.filter(({ phase, message, file, line, depth }) => {
    const key = `${phase} ${message} ${file}:${line}`;
    const isRepeat = depth > 0 && seen.has(key) && (phase === "merge" || phase === "access");
    seen.add(key);
    return !isRepeat && (depth === 0 || phase !== "map");
  });
}

function inBuild({ output, withheld, dynamic, publishedAs, status }: Explanation): string {
  if (output) return `written as ${output}`;
  if (withheld) return `withheld: ${withheld}`;
  if (dynamic) return `not built, since only a server can answer it: ${dynamic}`;
  if (publishedAs) return `a source, published as ${publishedAs}`;
  return status >= 300 && status < 400 ? "a redirect, carried over as --target allows" : "nothing is written";
}

function format(explanation: Explanation): string {
  const { url, steps, status, headers, source, facts } = explanation;
  const summary = {
    Source: source,
    Build: inBuild(explanation),
    Varies: facts.length > 0 ? `with ${facts.join(", ")}` : undefined,
  };
  return [
    paint("bold", `GET ${plain(url)}`),
    ...withoutRepeats(steps).map(formatStep),
    "",
    `${paintStatus(status)} ${reasonPhrase(status)}`,
    ...Object.entries(headers).map(([name, value]) => `  ${paint("dim", `${name}:`)} ${plain(value)}`),
    "",
    ...Object.entries(summary).flatMap(([name, value]) =>
      value ? `${paint("bold", name.padEnd(7))} ${plain(value)}` : [],
    ),
  ].join("\n");
}

export const explainCommand = defineCommand({
  summary: "Show why a URL gives what it gives",
  operands: { URL: "A path such as /about/, or a full URL", ...SOURCE },
  flags: {
    header: { value: "'Name: value'", repeats: true, description: "Send this request header" },
    target: { value: "NAME", description: "The host that the build is for, which decides the output path" },
    base: { value: "PATH", description: "The sub-path that the build is for" },
    ...JSON_FLAG,
    ...SITE_FLAGS,
  },
  examples: ["htbake explain /about/ site", "htbake explain https://example.com/ site --header 'Accept-Language: fr'"],
  async run(values, [url = "/", source]) {
    const explanation = await explain(url, {
      ...siteOptionsOf(values, source),
      headers: values.header,
      target: values.target as ExplainOptions["target"],
      base: values.base,
    });
    if (values.json) printJson(explanation);
    else print(format(explanation));
    printDiagnostics(explanation.diagnostics, source);
    return explanation.diagnostics.some(isError) ? 1 : 0;
  },
});
