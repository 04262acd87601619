import { isError } from "../base/problem.ts";
import { reasonPhrase } from "../engine/status-page.ts";
import { type ExplainOptions, type Explanation, explain } from "../inspect/explain.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { defineCommand, JSON_FLAG, SITE_FLAGS, SOURCE, siteOptionsOf } from "./command.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { formatSteps } from "./explain-steps.ts";
import { breakLine, pageWidth, paint, paintStatus, plain, print, printJson } from "./terminal.ts";

const FACTS: Record<string, string> = {
  host: "the scheme or host name",
  query: "the query",
  client: "the client's address",
  clock: "the time",
  date: "the time (in caching headers only)",
  random: "a random choice",
  script: "whatever a script reads",
  handler: "whatever a handler that is not pure reads",
  "header:*": "any request header",
};

function describeFact(fact: string): string {
  return FACTS[fact] ?? fact.replace(/^header:(.*)/, "the $1 header");
}

function inBuild({ output, withheld, dynamic, publishedAs, status, diagnostics }: Explanation): string {
  if (diagnostics.some(isError)) return "fails, with the errors below";
  if (output) return `written as ${output}`;
  if (withheld) return `not published: ${withheld}`;
  if (dynamic) return `not built, since only a server can answer it: ${dynamic}`;
  if (publishedAs) return `this file is the source of ${publishedAs}, which is published in its place`;
  return isRedirectStatus(status) ? "a redirect; how the host makes it depends on --target" : "nothing is written";
}

function format(explanation: Explanation): string {
  const { url, steps, status, headers, source, facts } = explanation;
  const fit = (line: string, indent: number): string[] => breakLine(line, pageWidth(), " ".repeat(indent));
  const summary = {
    Source: source,
    Build: inBuild(explanation),
    Varies: facts.length > 0 ? `with ${facts.map(describeFact).join(", ")}` : undefined,
  };
  return [
    paint("bold", `GET ${plain(url)}`),
    ...formatSteps(steps),
    "",
    `${paintStatus(status)} ${reasonPhrase(status)}`,
    ...Object.entries(headers).flatMap(([name, value]) => fit(`  ${paint("dim", `${name}:`)} ${plain(value)}`, 4)),
    "",
    ...Object.entries(summary).flatMap(([name, value]) =>
      value ? fit(`${paint("bold", name.padEnd(7))} ${plain(value)}`, 8) : [],
    ),
  ].join("\n");
}

export const explainCommand = defineCommand({
  summary: "Show how a URL is answered, rule by rule",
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
