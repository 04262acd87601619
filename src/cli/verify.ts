import { UsageError } from "../base/problem.ts";
import { verdictOfVerify } from "../inspect/report/verification.ts";
import {
  type Comparison,
  type DeployedOptions,
  type DeployedResult,
  type VerifyResult,
  verify,
} from "../inspect/verify/index.ts";
import { defineCommand, JSON_FLAG, REPORT_FLAG, SITE_FLAGS, SOURCE, siteOptionsOf, VERBOSE_FLAG } from "./command.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { writeJobSummary } from "./job-summary.ts";
import { progressBar } from "./progress.ts";
import { counted, firstOf, paint, plain, print, printJson } from "./terminal.ts";
import { formatDeployed } from "./verify-deployed.ts";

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

function format({ ok, against, counts, urls }: VerifyResult, isVerbose: boolean): string {
  const worstFirst = urls.toSorted((a, b) => Number(b.verdict === "differs") - Number(a.verdict === "differs"));
  const details = [
    `${counts.same} the same`,
    counts.varying > 0 && `${counts.varying} expected to vary`,
    paint(ok ? "green" : "red", `${counts.different} different`),
    counts.skipped > 0 && `${counts.skipped} not asked for (scripts)`,
  ];
  return [
    ...firstOf(worstFirst, isVerbose ? Infinity : MOST_SHOWN, describe),
    `Compared ${counted(counts.urls, "URL")} with ${against}: ${details.filter(Boolean).join(", ")}`,
  ].join("\n");
}

/** These describe the deploy, or how its host is asked. */
const DEPLOYED_FLAGS = {
  target: { value: "NAME", description: "With --deployed, as for the build" },
  edge: { description: "With --deployed, as for the build" },
  base: { value: "PATH", description: "With --deployed, as for the build" },
  mtime: { value: "file|git", description: "With --deployed, as for the build" },
  timeout: { value: "SECONDS", description: "With --deployed, how long a server may stay silent (default: 30)" },
} as const;

export const verifyCommand = defineCommand({
  summary: "Compare the new host, or what would be built, with the old server",
  operands: SOURCE,
  flags: {
    against: { value: "URL", description: "The old server, such as https://example.com" },
    deployed: {
      value: "URL",
      description: "The new host, which is compared with --against or else with htbake's own answers",
    },
    log: { value: "FILE", repeats: true, description: "Also ask for the URLs in this access log" },
    ...DEPLOYED_FLAGS,
    prerender: { value: "GLOB", repeats: true, description: "Also run these scripts, here and on the server" },
    route: { value: "URL", repeats: true, description: "Also compare this URL" },
    ignore: { value: "GLOB", repeats: true, description: "Leave these files and URLs out" },
    ...VERBOSE_FLAG,
    ...REPORT_FLAG,
    ...JSON_FLAG,
    ...SITE_FLAGS,
  },
  examples: [
    "htbake verify site --against https://example.com",
    "htbake verify site --deployed https://example.pages.dev --against https://example.com --log access.log",
  ],
  async run(values, [source]) {
    const { against, deployed, prerender, route: routes, log: logs, ignore, verbose, report } = values;
    const bar = progressBar();
    const options = {
      ...siteOptionsOf(values, source),
      prerender,
      routes,
      logs,
      ignore,
      report,
      onProgress: bar.update,
    };
    let result: VerifyResult | DeployedResult;
    if (deployed !== undefined) {
      result = await verify({
        ...options,
        deployed,
        against,
        target: values.target as DeployedOptions["target"],
        mtime: values.mtime as DeployedOptions["mtime"],
        edge: values.edge,
        base: values.base,
        timeout: values.timeout === undefined ? undefined : Number(values.timeout),
      });
    } else {
      if (against === undefined) throw new UsageError("--against is missing; give it, --deployed or both");
      const given = Object.entries(values).filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value));
      const [misplaced] = given.find(([name]) => name in DEPLOYED_FLAGS) ?? [];
      if (misplaced) throw new UsageError(`--${misplaced} needs --deployed`);
      result = await verify({ ...options, against });
    }
    bar.clear();
    printDiagnostics(result.diagnostics, source);
    if (values.json) printJson(result);
    else print("audit" in result ? formatDeployed(result, verbose) : format(result, verbose));
    writeJobSummary(verdictOfVerify(result), result.diagnostics);
    return result.ok ? 0 : 1;
  },
});
