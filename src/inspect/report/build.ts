// A build with the HTML report that its options may ask for.
import { Build } from "../../bake/build.ts";
import type { BuildOptions } from "../../bake/options.ts";
import type { BuildResult } from "../../bake/result.ts";

/** Errors in the site are in the result. Only a wrong call throws. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  return runWithReport(new Build(options));
}

export async function runWithReport(build: Build): Promise<BuildResult> {
  const { report } = build.options;
  if (report === undefined) return build.run();
  const { reporterFor } = await import("./index.ts");
  const reporter = reporterFor(report, build.site);
  const result = await build.run();
  reporter?.build(result);
  return result;
}
