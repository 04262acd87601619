import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { UsageError } from "../base/problem.ts";
import type { SiteOptions } from "../modules/open.ts";
import { type Bytes, fromText } from "../syntax/bytes.ts";
import { TARGETS, type TargetName } from "../targets/index.ts";

export interface BuildOptions extends SiteOptions {
  /** `_site` by default. */
  out?: string | undefined;
  /** Writes what Apache would show for pages that fail. */
  keepGoing?: boolean | undefined;
  /** Makes warnings errors. */
  strict?: boolean | undefined;
  /** Also removes files that htbake did not write. */
  clean?: boolean | undefined;
  dryRun?: boolean | undefined;
  /** Globs of scripts to run, whose output is then published. */
  prerender?: string[] | undefined;
  /** URLs to render that nothing links to. */
  routes?: string[] | undefined;
  /** Globs of files and URLs to leave out. */
  ignore?: string[] | undefined;
  target?: TargetName | undefined;
  /** The sub-path that the site is hosted under. */
  base?: string | undefined;
  /** Where "last modified" comes from. */
  mtime?: "file" | "git" | undefined;
  /** The most threads to use. */
  jobs?: number | undefined;
  onProgress?: ((done: number, total: number) => void) | undefined;
  /** Called if another build has the output folder, which this one then waits for. */
  onWait?: (() => void) | undefined;
}

/** For a build that is run for its findings. With an output that is not there, it reuses nothing and writes nothing. */
export function asTrial(options: BuildOptions): BuildOptions {
  return { ...options, dryRun: true, out: join(tmpdir(), crypto.randomUUID()) };
}

export function targetOption({ target = "static" }: BuildOptions): TargetName {
  if (!Object.hasOwn(TARGETS, target))
    throw new UsageError(`--target is one of ${Object.keys(TARGETS).join(", ")}, not "${target}"`);
  return target;
}

export function baseOption({ base = "/" }: BuildOptions): Bytes {
  const path = `/${base}/`.replace(/\/+/g, "/");
  if (!/^[\w\-.~%+@/]*$/.test(base) || /\/\.\.?\//.test(path))
    throw new UsageError(`--base takes a path like /repo/, not "${base}"`);
  return fromText(path);
}

/** More threads than this cost more memory than they save time, since one disk takes all their writes. */
const MOST_DEFAULT_THREADS = 8;

export function threadsOption({ jobs, steps }: BuildOptions): number {
  if (jobs !== undefined && !(Number.isInteger(jobs) && jobs > 0))
    throw new UsageError("--jobs takes a whole number above 0");
  // A function cannot be sent to another thread.
  return steps ? 1 : (jobs ?? Math.min(availableParallelism(), MOST_DEFAULT_THREADS));
}
