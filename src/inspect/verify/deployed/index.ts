// Verifies a deploy: asks the new host, and compares its answers with the old server's or the engine's.

import { Build } from "../../../bake/build.ts";
import type { Audit, AuditedUrl } from "../../../bake/deploy/audit/result.ts";
import { asTrial, type BuildOptions, baseOption } from "../../../bake/options.ts";
import type { Omission } from "../../../bake/result.ts";
import { compare, type Diagnostic } from "../../../base/diagnostics.ts";
import { isError, UsageError } from "../../../base/problem.ts";
import { formatOrigin, type Origin } from "../../../syntax/http/url.ts";
import { reporterFor } from "../../report/index.ts";
import type { VerifyOptions } from "../index.ts";
import { serverOf } from "../remote.ts";
import { DeploymentCheck } from "./check.ts";
import { Server } from "./server.ts";

export interface DeployedOptions
  extends Omit<VerifyOptions, "against">,
    Pick<BuildOptions, "base" | "target" | "edge" | "mtime"> {
  /** The new host, such as https://example.pages.dev. A path in it is the base. */
  deployed: string;
  /** The old server. Without it, the engine says what the answers should be. */
  against?: string | undefined;
  /** How many seconds a server may stay silent. 30 by default. */
  timeout?: number | undefined;
}

export interface DeployedResult {
  /** Every request was made, nothing is lost, and no withheld file is given out. */
  ok: boolean;
  deployed: string;
  against: string | undefined;
  audit: Audit;
  /** The withheld files that the host gave out. */
  leaks: Omission[];
  counts: {
    /** Requests that were compared, and withheld files that were looked for. */
    urls: number;
    withheld: number;
    /** Scripts and ignored URLs, which no server was asked for. */
    skipped: number;
    /** Hits of the logs that are not in `audit`: on those URLs, and on any past the limit discovered-urls. */
    skippedHits: number;
  };
  /** The site's own errors, and what got in the way of the comparison. */
  diagnostics: Diagnostic[];
}

const DEFAULT_SECONDS = 30;
const MOST_SECONDS = 3600;

function hostOf({ deployed, base }: DeployedOptions): { origin: Origin; base: string } {
  const [, address = deployed, path = "/"] = /^(https?:\/\/[^/?#]+)(\/[^?#]*)$/i.exec(deployed) ?? [];
  const [own, given] = [baseOption({ base: path }), baseOption({ base: base ?? path })];
  if (own !== "/" && own !== given) throw new UsageError(`--deployed has the path ${own}, but --base is ${given}`);
  return { origin: serverOf(address, "--deployed"), base: given };
}

export async function verifyDeployed(options: DeployedOptions): Promise<DeployedResult> {
  const { against, timeout = DEFAULT_SECONDS } = options;
  if (!(timeout > 0 && timeout <= MOST_SECONDS))
    throw new UsageError(`--timeout takes a number of seconds above 0, up to ${MOST_SECONDS}`);
  const { origin, base } = hostOf(options);
  const old = against === undefined ? undefined : new Server(serverOf(against, "--against"), "/", timeout);
  const build = new Build(asTrial({ ...options, base, onProgress: undefined, keepGoing: true }));
  const reporter = reporterFor(options.report, build.site);
  const built = await build.run();
  const check = new DeploymentCheck(build, new Server(origin, base, timeout), old);
  if (build.crawl) await check.run(build.crawl, options);

  const { counts, hits, urls, leaks, withheld, skipped } = check;
  const { traffic } = build;
  const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);
  const keyOf = ({ url, headers }: AuditedUrl): string => `${url} ${JSON.stringify(headers) ?? ""}`;
  const result: DeployedResult = {
    ok: built.ok && counts.lost === 0 && leaks.length === 0 && !check.diagnostics.some(isError),
    deployed: formatOrigin(origin) + base.slice(0, -1),
    against: old && formatOrigin(old.origin),
    audit: {
      counts,
      urls: urls.sort((a, b) => (b.hits ?? 0) - (a.hits ?? 0) || compare(keyOf(a), keyOf(b))),
      traffic: traffic && { lines: traffic.lines, skipped: traffic.skipped, hits },
    },
    leaks: leaks.sort((a, b) => compare(a.url ?? "", b.url ?? "")),
    counts: {
      urls: sum(Object.values(counts)),
      withheld,
      skipped,
      skippedHits: sum(traffic?.urls.map(({ weight }) => weight) ?? []) - sum(Object.values(hits)),
    },
    diagnostics: [...built.diagnostics.filter(isError), ...check.diagnostics],
  };
  reporter?.verify(result);
  return result;
}
