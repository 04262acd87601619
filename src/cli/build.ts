import type { BuildOptions } from "../bake/options.ts";
import type { BuildResult } from "../bake/result.ts";
import { watch } from "../bake/watch.ts";
import { isError, UsageError } from "../base/problem.ts";
import { TARGETS } from "../hosts/index.ts";
import { build, runWithReport } from "../inspect/report/build.ts";
import { verdictOfBuild } from "../inspect/report/verdict.ts";
import { listResults, summarize } from "./build-summary.ts";
import {
  defineCommand,
  JSON_FLAG,
  numberOf,
  REPORT_FLAG,
  SITE_FLAGS,
  SOURCE,
  siteOptionsOf,
  VERBOSE_FLAG,
} from "./command.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { printFindings } from "./findings.ts";
import { writeJobSummary } from "./job-summary.ts";
import { progressBar } from "./progress.ts";
import { print, printAside, printJson, wrapped } from "./terminal.ts";

export const buildCommand = defineCommand({
  summary: "Write the site as static files",
  operands: SOURCE,
  flags: {
    out: { value: "DIR", description: "The output folder (default: _site)" },
    target: { value: "NAME", description: `The host to write rules for: ${Object.keys(TARGETS).join(", ")}` },
    edge: { description: "Also write a function that applies the site's rules to each request at the host" },
    fallback: { value: "URL", description: "With --edge, a server of yours that runs the site's scripts" },
    base: { value: "PATH", description: "The sub-path that the site is hosted under, such as /repo/" },
    "keep-going": { description: "Write what Apache would show for pages that fail, and exit 0" },
    strict: { description: "Make warnings errors" },
    clean: { description: "Also remove files in the output that htbake did not write" },
    "dry-run": { description: "Report what would happen and write nothing" },
    prerender: { value: "GLOB", repeats: true, description: "Run these scripts and publish what they print" },
    route: { value: "URL", repeats: true, description: "Also build this URL, though no file or link names it" },
    log: {
      value: "FILE",
      repeats: true,
      description: "Read the old server's access log: keep its URLs working, and count the hits that are lost",
    },
    ignore: { value: "GLOB", repeats: true, description: "Leave these files and URLs out" },
    mtime: { value: "file|git", description: 'Where "last modified" comes from (default: file)' },
    jobs: { value: "N", description: "The most threads to use (default: all cores, up to 8)" },
    watch: { description: "Build again after each change" },
    poll: { value: "MS", description: "With --watch, how often to look for changes (default: 100)" },
    quiet: { description: "Print only errors" },
    ...VERBOSE_FLAG,
    ...REPORT_FLAG,
    ...JSON_FLAG,
    ...SITE_FLAGS,
  },
  examples: [
    "htbake build site --out public",
    "htbake build site --config httpd.conf --target netlify",
    "htbake build site --target workers --edge",
    "htbake build site --directive 'AddOutputFilter INCLUDES .html'",
    "htbake build site --target github --base /repo/ --mtime git",
  ],
  async run(values, [source]) {
    const { out, base, strict, clean, prerender, ignore, quiet, verbose, report, json } = values;
    if (values.poll !== undefined && !values.watch) throw new UsageError("--poll needs --watch");
    if (quiet && verbose) throw new UsageError("--quiet and --verbose cannot be used together");
    const bar = progressBar();
    const options: BuildOptions = {
      ...siteOptionsOf(values, source),
      out,
      base,
      strict,
      clean,
      prerender,
      ignore,
      report,
      target: values.target as BuildOptions["target"],
      mtime: values.mtime as BuildOptions["mtime"],
      edge: values.edge,
      fallback: values.fallback,
      keepGoing: values["keep-going"],
      dryRun: values["dry-run"],
      routes: values.route,
      logs: values.log,
      jobs: numberOf(values.jobs, "--jobs"),
      onProgress: quiet ? undefined : bar.update,
      onWait: quiet ? undefined : () => printAside("Waiting for another build into the same folder…"),
    };
    const show = (result: BuildResult): void => {
      bar.clear();
      const { diagnostics } = result;
      if (quiet) printDiagnostics(diagnostics.filter(isError), source);
      else printFindings(diagnostics, { source, verbose, results: json ? {} : listResults(result, verbose) });
      if (json) printJson(result);
      else if (!quiet)
        (result.ok ? print : printAside)(wrapped(summarize(result, { out: out ?? "_site", report, verbose })));
    };

    if (values.watch) {
      await watch(options, async (next) => show(await runWithReport(next)), numberOf(values.poll, "--poll"));
      if (!quiet) printAside("Watching for changes. Ctrl-C stops.");
      return undefined;
    }
    const result = await build(options);
    show(result);
    writeJobSummary(verdictOfBuild(result), result.diagnostics);
    return result.ok ? 0 : 1;
  },
});
