import { check } from "../inspect/check.ts";
import { defineCommand, JSON_FLAG, SITE_FLAGS, SOURCE, siteOptionsOf, VERBOSE_FLAG } from "./command.ts";
import { printFindings } from "./findings.ts";
import { writeJobSummary } from "./job-summary.ts";
import { counted, paint, print, printJson, wrapped } from "./terminal.ts";

export const checkCommand = defineCommand({
  summary: "Find faults, running no code and writing nothing",
  operands: SOURCE,
  flags: { strict: { description: "Make warnings errors" }, ...VERBOSE_FLAG, ...JSON_FLAG, ...SITE_FLAGS },
  examples: ["htbake check site", "htbake check site --config httpd.conf --strict"],
  async run(values, [source]) {
    const result = await check({ ...siteOptionsOf(values, source), strict: values.strict });
    const { urls, skipped, errors, warnings } = result.counts;
    printFindings(result.diagnostics, { source, verbose: values.verbose });
    const notices = result.diagnostics.length - errors - warnings;
    const faults =
      errors + warnings > 0 ? `${counted(errors, "error")}, ${counted(warnings, "warning")}` : "no problems";
    const verdict = notices > 0 ? `${faults}, ${counted(notices, "notice")}` : faults;
    const rest = skipped > 0 ? `; ${counted(skipped, "URL")} skipped, since check runs no code` : "";
    const checked = `Checked ${counted(urls - skipped, "URL")}`;
    const tone = errors > 0 ? "bad" : warnings > 0 ? "mixed" : "good";
    writeJobSummary({ tone, headline: `${checked}: ${verdict}${rest}`, facts: [] }, result.diagnostics);
    if (values.json) printJson(result);
    else print(wrapped(`${checked}: ${paint(result.ok ? "green" : "red", verdict)}${rest}`));
    return result.ok ? 0 : 1;
  },
});
