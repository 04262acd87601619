import { UsageError } from "../base/problem.ts";
import { type Comparison, type VerifyResult, verify } from "../build/verify/index.ts";
import { defineCommand, JSON_FLAG, SITE_FLAGS, SOURCE, siteOptionsOf } from "./command.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { progressBar } from "./progress.ts";
import { counted, firstOf, paint, plain, print, printJson } from "./terminal.ts";

const MOST_SHOWN = 50;

function paintLine(line: string): string {
  return paint(line.startsWith("-") ? "red" : line.startsWith("+") ? "green" : "dim", plain(line));
}

function describe({ url, verdict, variesWith, differences }: Comparison): string[] {
  if (verdict === "varies")
    return [`${paint("yellow", "varies ")}  ${plain(url)}  as expected, with: ${variesWith.join(", ")}`];
  return [
    `${paint("red", "differs")}  ${plain(url)}`,
    ...differences.flatMap(({ what, server, build, diff = [] }) => [
      plain(`  ${what}: the server has ${server}, the build ${build}`),
      ...diff.map((line) => `    ${paintLine(line)}`),
    ]),
  ];
}

function format({ ok, against, counts, urls }: VerifyResult): string {
  const worstFirst = urls.toSorted((a, b) => Number(b.verdict === "differs") - Number(a.verdict === "differs"));
  const details = [
    `${counts.same} the same`,
    counts.varying > 0 && `${counts.varying} expected to vary`,
    paint(ok ? "green" : "red", `${counts.different} different`),
    counts.skipped > 0 && `${counts.skipped} dynamic and not asked for`,
  ];
  return [
    ...firstOf(worstFirst, MOST_SHOWN, describe),
    `Compared ${counted(counts.urls, "URL")} with ${against}: ${details.filter(Boolean).join(", ")}`,
  ].join("\n");
}

export const verifyCommand = defineCommand({
  summary: "Compare what would be built with what the old server answers",
  operands: SOURCE,
  flags: {
    against: { value: "URL", description: "The old server, such as https://example.com" },
    prerender: { value: "GLOB", repeats: true, description: "Also run these scripts, here and on the server" },
    route: { value: "URL", repeats: true, description: "Also compare this URL" },
    ignore: { value: "GLOB", repeats: true, description: "Leave these files and URLs out" },
    ...JSON_FLAG,
    ...SITE_FLAGS,
  },
  examples: ["htbake verify site --against https://example.com"],
  async run(values, [source]) {
    const { against, prerender, route: routes, ignore } = values;
    if (against === undefined) throw new UsageError("--against is missing");
    const bar = progressBar();
    const result = await verify({
      ...siteOptionsOf(values, source),
      against,
      prerender,
      routes,
      ignore,
      onProgress: bar.update,
    });
    bar.clear();
    printDiagnostics(result.diagnostics, source);
    if (values.json) printJson(result);
    else print(format(result));
    return result.ok ? 0 : 1;
  },
});
