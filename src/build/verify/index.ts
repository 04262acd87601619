import { compare, type Diagnostic } from "../../base/diagnostics.ts";
import { isError, UsageError } from "../../base/problem.ts";
import type { SiteOptions } from "../../modules/open.ts";
import { formatOrigin, type Origin, parseOrigin } from "../../syntax/url.ts";
import { Build } from "../build.ts";
import { asTrial, type BuildOptions } from "../options.ts";
import { isRedirect, type Page } from "../page.ts";
import { Comparer, type Comparison } from "./comparer.ts";

export type { Comparison };

export interface VerifyOptions
  extends SiteOptions,
    Pick<BuildOptions, "prerender" | "routes" | "ignore" | "onProgress"> {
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

const AT_A_TIME = 4;
/** After this many in a row the server is taken to be down. */
const MOST_FAILURES = 8;

function serverOf(against: string): Origin {
  const origin = parseOrigin(against ?? "");
  if (!origin || !/^https?:\/\/[^/?#]+\/?$/i.test(against) || !URL.canParse(against))
    throw new UsageError(`--against takes a server's address, such as https://example.com, not "${against}"`);
  return origin;
}

/** A URL that the build has no answer for might be anything on the old server, even a script that sends mail. */
function isBuilt(page: Page): boolean {
  const { withheld, dynamic, status } = page.outline;
  return !withheld && !dynamic && (page.output !== undefined || isRedirect(page) || status === 410);
}

export async function verify(options: VerifyOptions): Promise<VerifyResult> {
  const server = serverOf(options.against);
  const build = new Build(asTrial({ ...options, onProgress: undefined, keepGoing: true }));
  const built = await build.run();
  const diagnostics = built.diagnostics.filter(isError);
  const pages = [...(build.crawl?.byUrl.values() ?? [])].filter(isBuilt);
  const comparer = new Comparer(options, build.settings, server);
  const compared: Comparison[] = [];
  let failures = 0;
  const queue = pages.sort((a, b) => compare(a.url, b.url)).values();
  const work = async (): Promise<void> => {
    for (const page of queue) {
      if (failures >= MOST_FAILURES) return;
      const comparison = await comparer.compare(page);
      if (!comparison) continue;
      failures = comparison.differences[0]?.what === "connection" ? failures + 1 : 0;
      compared.push(comparison);
      options.onProgress?.(compared.length, pages.length);
    }
  };
  try {
    await Promise.all(Array.from({ length: AT_A_TIME }, work));
  } finally {
    comparer.close();
  }
  if (failures >= MOST_FAILURES) {
    const message = `stopped, since ${formatOrigin(server)} does not answer`;
    diagnostics.push({ severity: "error", message, includedFrom: [], count: 1 });
  }
  const count = (wanted: Comparison["verdict"]): number => compared.filter(({ verdict }) => verdict === wanted).length;
  const [same, varying, different] = [count("same"), count("varies"), count("differs")];
  return {
    ok: built.ok && different === 0,
    against: formatOrigin(server),
    counts: { urls: compared.length, same, varying, different, skipped: built.counts.dynamic },
    urls: compared.filter(({ verdict }) => verdict !== "same").sort((a, b) => compare(a.url, b.url)),
    diagnostics,
  };
}
