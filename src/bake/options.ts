import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { UsageError } from "../base/problem.ts";
import { isKey } from "../edge/encryption.ts";
import { KEY_NAME } from "../edge/host.ts";
import { TARGETS, type TargetName } from "../hosts/index.ts";
import { originOption, type SiteOptions } from "../modules/open.ts";
import { formatOrigin } from "../syntax/http/url.ts";
import { type Bytes, fromText } from "../syntax/text/bytes.ts";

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
  /** Access logs of the old server, whose URLs are kept where the host allows. */
  logs?: string[] | undefined;
  /** Globs of files and URLs to leave out. */
  ignore?: string[] | undefined;
  target?: TargetName | undefined;
  /** Ships the engine as a function that applies the rules at the host. */
  edge?: boolean | undefined;
  /** With `edge`, the origin that answers scripts and whatever else needs a server. */
  fallback?: string | undefined;
  /** The sub-path that the site is hosted under. */
  base?: string | undefined;
  /** Where "last modified" comes from. */
  mtime?: "file" | "git" | undefined;
  /** The most threads to use. */
  jobs?: number | undefined;
  /** Where to write the result as an HTML page, which must be outside the output and what is published. */
  report?: string | undefined;
  onProgress?: ((done: number, total: number) => void) | undefined;
  /** Called if another build has the output folder, which this one then waits for. */
  onWait?: (() => void) | undefined;
}

/** Returns options for a build that only gathers findings. Its output is not there, so it reuses and writes nothing. */
export function asTrial(options: BuildOptions): BuildOptions {
  return { ...options, dryRun: true, report: undefined, out: join(tmpdir(), crypto.randomUUID()) };
}

export function targetOption({ target = "static" }: BuildOptions): TargetName {
  if (!Object.hasOwn(TARGETS, target))
    throw new UsageError(`--target is one of ${Object.keys(TARGETS).join(", ")}, not "${target}"`);
  return target;
}

export interface EdgeSettings {
  fallback: string | undefined;
  /** 64 hex digits. Without it, nothing that is guarded is published. */
  key: string | undefined;
}

export function edgeOption(options: BuildOptions): EdgeSettings | undefined {
  const { edge, fallback } = options;
  if (!edge && fallback !== undefined)
    throw new UsageError("--fallback needs --edge, since only a function can forward a request");
  if (!edge) return undefined;
  const target = targetOption(options);
  if (!TARGETS[target].edge) {
    const able = Object.entries(TARGETS).flatMap(([name, { edge }]) => (edge ? name : []));
    throw new UsageError(
      `--edge needs a host that runs code, and ${TARGETS[target].title} does not; use --target ${able.join(", ")}`,
    );
  }
  const key = process.env[KEY_NAME] || undefined;
  if (key !== undefined && !isKey(key))
    throw new UsageError(`${KEY_NAME} must be 64 hex digits; make a key with: openssl rand -hex 32`);
  return { key, fallback: fallback === undefined ? undefined : formatOrigin(originOption(fallback, "--fallback")) };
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
