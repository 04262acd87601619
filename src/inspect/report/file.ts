// Where --report may write. The report names what is private, so it must never be published.
import { accessSync, closeSync, constants, existsSync, lstatSync, openSync, readSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { realPathOf } from "../../bake/write/state.ts";
import { fromNative, isInside, toNative, toNativeText, withSlash } from "../../base/paths.ts";
import { UsageError } from "../../base/problem.ts";
import type { LocalSite } from "../../engine/local-site.ts";
import { mountsOf } from "../../engine/mounts.ts";
import { isHidden } from "../../engine/selection.ts";
import { stateFolderOf, surveyOf } from "../../engine/survey.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

/** The real path to write to. It is checked before the work starts, so that a wrong call costs nothing. */
export function reportFileOf(report: string, site: LocalSite): string {
  const file = realPathOf(resolve(report));
  const fault = whyPublic(fromNative(file), site) ?? whyUnwritable(file);
  if (fault) throw new UsageError(`the report ${report} ${fault}`);
  return file;
}

function whyPublic(file: Bytes, site: LocalSite): string | undefined {
  if (isInOutput(file, site)) return "is inside an output folder, where it would be deployed; put it beside that";
  const isPublished = mountsOf(site, surveyOf(site)).some(({ path, url }) => {
    const folder = fromNative(realPathOf(toNativeText(site.disk.real(path))));
    if (!isInside(folder, file)) return false;
    const below = file.slice(withSlash(folder).length);
    return !isHidden(site, below) && !site.isIgnored(withSlash(url) + below);
  });
  if (!isPublished) return undefined;
  return "is inside the site, where the next build would publish it; put it outside, or in a dot-folder";
}

/** Whether a path is inside the output folder of this build or of any other. */
function isInOutput(path: Bytes, site: LocalSite): boolean {
  if (path === site.setup.outputFolder || existsSync(toNative(stateFolderOf(path)))) return true;
  return dirname(path) !== path && isInOutput(dirname(path), site);
}

function whyUnwritable(file: string): string | undefined {
  let nearest = file;
  while (!existsSync(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
  const stats = statSync(nearest);
  if (nearest === file && stats.isDirectory()) return "is a folder; name a file, such as report.html";
  if (nearest !== file && !stats.isDirectory()) return `cannot be written, since ${nearest} is not a folder`;
  // A slip such as `--report access.log` must not cost the log.
  if (nearest === file && stats.size > 0 && !/\.html?$/i.test(file) && !isReport(file))
    return "would replace a file that is no report; name another, such as report.html";
  try {
    accessSync(nearest, constants.W_OK);
    if (nearest !== file && lstatSync(file, { throwIfNoEntry: false })) return "is a symlink that leads nowhere";
  } catch {
    return `cannot be written, since ${nearest} is read-only`;
  }
  return undefined;
}

/** How every report starts. */
export const REPORT_START = '<!doctype html>\n<html lang="en" data-htbake-report>';

function isReport(file: string): boolean {
  const start = Buffer.alloc(REPORT_START.length);
  const descriptor = openSync(file, "r");
  readSync(descriptor, start);
  closeSync(descriptor);
  return start.toString() === REPORT_START;
}
