import { check } from "../build/check.ts";
import { defineCommand, JSON_FLAG, SITE_FLAGS, SOURCE, siteOptionsOf } from "./command.ts";
import { printDiagnostics } from "./diagnostics.ts";
import { counted, paint, print, printJson } from "./terminal.ts";

export const checkCommand = defineCommand({
  summary: "Find faults, running no code and writing nothing",
  operands: SOURCE,
  flags: { strict: { description: "Make warnings errors" }, ...JSON_FLAG, ...SITE_FLAGS },
  examples: ["htbake check site", "htbake check site --config httpd.conf --strict"],
  async run(values, [source]) {
    const result = await check({ ...siteOptionsOf(values, source), strict: values.strict });
    const { urls, skipped, errors, warnings } = result.counts;
    printDiagnostics(result.diagnostics, source);
    const verdict =
      errors + warnings > 0 ? `${counted(errors, "error")}, ${counted(warnings, "warning")}` : "no problems";
    const rest = skipped > 0 ? `; ${counted(skipped, "URL")} skipped, since check runs no code` : "";
    if (values.json) printJson(result);
    else print(`Checked ${counted(urls - skipped, "URL")}: ${paint(result.ok ? "green" : "red", verdict)}${rest}`);
    return result.ok ? 0 : 1;
  },
});
