// `verify`: compares a build with the old server, or a deployed site with either.
import { Build } from "../../bake/build.ts";
import { asTrial, type BuildOptions } from "../../bake/options.ts";
import type { Page } from "../../bake/page.ts";
import { compare, type Diagnostic } from "../../base/diagnostics.ts";
import { isError } from "../../base/problem.ts";
import type { SiteOptions } from "../../modules/open.ts";
import { formatOrigin } from "../../syntax/http/url.ts";
import { reporterFor } from "../report/index.ts";
import { Comparer, type Comparison } from "./comparer.ts";
import { type DeployedOptions, type DeployedResult, verifyDeployed } from "./deployed/index.ts";
import { fewAtATime, isBuilt, MOST_FAILURES, serverOf, stoppedAt } from "./remote.ts";

export type { Comparison, DeployedOptions, DeployedResult };

export interface VerifyOptions
  extends SiteOptions,
    Pick<BuildOptions, "prerender" | "routes" | "logs" | "ignore" | "report" | "onProgress"> {
  /** The old server, such as https://example.com. Nothing else is asked. */
  against: string;
}

export interface VerifyResult {
  /** Nothing differs, but for pages that are expected to vary. */
  ok: boolean;
  against: string;
  counts: {
    urls: number;
    same: number;
    varying: number;
    different: number;
    /** Scripts that the build did not run, which the server was not asked to run either. */
    skipped: number;
  };
  /** The URLs that are not the same. */
  urls: Comparison[];
  /** The site's own errors, and why the comparison stopped if it did. */
  diagnostics: Diagnostic[];
}

export function verify(options: DeployedOptions): Promise<DeployedResult>;
export function verify(options: VerifyOptions): Promise<VerifyResult>;
export function verify(options: VerifyOptions | DeployedOptions): Promise<VerifyResult | DeployedResult> {
  const isDeployed = "deployed" in options && options.deployed !== undefined;
  return isDeployed ? verifyDeployed(options) : verifyBuild(options as VerifyOptions);
}

async function verifyBuild(options: VerifyOptions): Promise<VerifyResult> {
  const server = serverOf(options.against, "--against");
  const build = new Build(asTrial({ ...options, onProgress: undefined, keepGoing: true }));
  const reporter = reporterFor(options.report, build.site);
  const built = await build.run();
  const diagnostics = built.diagnostics.filter(isError);
  const pages = [...(build.crawl?.byUrl.values() ?? [])].filter(isBuilt);
  const comparer = new Comparer(options, build.settings, server);
  const compared: Comparison[] = [];
  let failures = 0;
  const compareOne = async (page: Page): Promise<void> => {
    const comparison = await comparer.compare(page);
    if (!comparison) return;
    failures = comparison.differences[0]?.what === "connection" ? failures + 1 : 0;
    compared.push(comparison);
    options.onProgress?.(compared.length, pages.length);
  };
  pages.sort((a, b) => compare(a.url, b.url));
  try {
    await fewAtATime(pages, () => failures >= MOST_FAILURES, compareOne);
  } finally {
    comparer.close();
  }
  if (failures >= MOST_FAILURES) diagnostics.push(stoppedAt(server));
  const count = (wanted: Comparison["verdict"]): number => compared.filter(({ verdict }) => verdict === wanted).length;
  const [same, varying, different] = [count("same"), count("varies"), count("differs")];
  const result: VerifyResult = {
    ok: built.ok && different === 0,
    against: formatOrigin(server),
    counts: { urls: compared.length, same, varying, different, skipped: built.counts.dynamic },
    urls: compared.filter(({ verdict }) => verdict !== "same").sort((a, b) => compare(a.url, b.url)),
    diagnostics,
  };
  reporter?.verify(result);
  return result;
}
