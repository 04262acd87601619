// `check`: finds a site's mistakes without running its code or writing anything.
import { Build } from "../bake/build.ts";
import { findRedirectLoops } from "../bake/links/redirect-loops.ts";
import { asTrial } from "../bake/options.ts";
import type { Omission } from "../bake/result.ts";
import { countFaults, type Diagnostic, toDiagnostics } from "../base/diagnostics.ts";
import { type Problem, strictly } from "../base/problem.ts";
import { Reads } from "../base/reads.ts";
import { declared } from "../config/declarations.ts";
import { missingHandler } from "../conveyor/chain.ts";
import { launcherFor, resolveStep } from "../conveyor/resolve.ts";
import { CodeForbidden } from "../engine/code.ts";
import { folderAt } from "../engine/folders.ts";
import { mountsOf, urlsOfPath } from "../engine/mounts.ts";
import type { Site } from "../engine/site.ts";
import { type Survey, surveyOf } from "../engine/survey.ts";
import type { SiteOptions } from "../modules/open.ts";
import { interpreterFor } from "../modules/scripts/index.ts";
import { escapePath } from "../syntax/http/escape.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

export interface CheckOptions extends SiteOptions {
  /** Makes warnings errors. */
  strict?: boolean | undefined;
}

export interface CheckResult {
  ok: boolean;
  /** `skipped` is how many of the URLs need code to run, so that their pages were not looked into. */
  counts: { urls: number; skipped: number; errors: number; warnings: number };
  diagnostics: Diagnostic[];
}

export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  const build = new Build(asTrial({ ...options, strict: false, exec: false }));
  const { dynamic } = await build.run();
  const { site, problems, settings } = build;
  if (!site.isBroken) {
    const survey = surveyOf(site);
    problems.push(...checkHandlers(site, survey));
    const known = new Set(problems.map(({ at }) => at));
    const loops = await findRedirectLoops(site, settings.origin, sampleUrls(site, survey));
    problems.push(...loops.filter(({ at }) => !known.has(at)));
  }
  if (dynamic.length > 0) problems.push(noticeOfSkipped(dynamic));
  const raised = problems.map((problem): Problem => {
    if (problem.isMistake) return { ...problem, severity: "error" };
    return options.strict ? strictly(problem) : problem;
  });
  const diagnostics = toDiagnostics(raised, site.disk);
  const counts = { urls: build.crawl?.pages.length ?? 0, skipped: dynamic.length, ...countFaults(diagnostics) };
  return { ok: counts.errors === 0, counts, diagnostics };
}

function noticeOfSkipped([first, ...others]: Omission[]): Problem {
  const urls = `${first?.url}${others.length > 0 ? ` and ${others.length} more` : ""}`;
  return {
    severity: "notice",
    message: `pages that need code to run were not checked: ${urls}`,
    hint: "htbake build --dry-run runs the handlers and writes nothing",
  };
}

/** Checks every handler that is named, since a build loads only those that some file uses. */
function checkHandlers(site: Site, { declarations, folders }: Survey): Problem[] {
  const reads = new Reads(site.disk);
  const root = folderAt(site, `${site.root}/`);
  return declared(declarations, "handler").flatMap(({ name, folder = "", at }) => {
    const { settings } = folders.get(folder) ?? root;
    // Only running a launcher tells which handlers it has.
    if (launcherFor(site, reads, settings, name)) return [];
    try {
      if (interpreterFor(name) || resolveStep(site, reads, settings, name)) return [];
    } catch (error) {
      if (error instanceof CodeForbidden) return [];
      throw error;
    }
    return { ...missingHandler(site, reads, settings, name, false), at, isMistake: !name.includes("/") };
  });
}

/** For each redirect by pattern, a URL that it may well match. */
function sampleUrls(site: Site, survey: Survey): Bytes[] {
  const mounts = mountsOf(site, survey);
  return declared(survey.declarations, "rule").flatMap(({ effect, match, folder, relative }) => {
    if (effect !== "redirect" || typeof match !== "object") return [];
    const prefixes = relative && folder ? urlsOfPath(mounts, folder) : [match.prefix.startsWith("/") ? "" : "/"];
    return prefixes.map((prefix) => escapePath(`${prefix}${match.prefix}page`));
  });
}
