// Warns of rules that may shut people out at the live server, and that this build did not apply. Each is tried on the
// pages that the build publishes, so a ban on robots or a rule for files that the site lacks gives no warning.
import { folderOf, withSlash } from "../../../base/paths.ts";
import type { Position, Problem } from "../../../base/problem.ts";
import { Reads } from "../../../base/reads.ts";
import { declared } from "../../../config/declarations.ts";
import { type ConfigNode, parseConfig } from "../../../config/parse.ts";
import { reportingAt } from "../../../config/reporting.ts";
import { asLocal } from "../../../engine/as-local.ts";
import { mountsOf, urlsOfPath } from "../../../engine/mounts.ts";
import type { Site } from "../../../engine/site.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { escapePath } from "../../../syntax/http/escape.ts";
import type { Origin } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { readSavedText } from "../../../syntax/text/saved-text.ts";
import type { Page } from "../../page.ts";
import { findGuarded } from "./find-guarded.ts";
import { findHosts, OTHER_HOST, READS_HOST } from "./hosts.ts";
import { IrrelevantRules } from "./irrelevant-rules.ts";
import { findSkipped, keyOf, openAssuming } from "./sections.ts";

interface ConfigText {
  text: Bytes;
  file: Bytes;
  /** What its rules apply to, ending in "/". */
  folder: Bytes;
}

type ConfigFile = Pick<ConfigText, "folder"> & { nodes: ConfigNode[] };

const MAY_BE_SKIPPED = /^[ \t]*(?:<If[a-z]|Sec(?:Rule|Filter|Action))/im;
/** Past this many names, the rest are not tried. */
const MOST_HOSTS = 50;

/** The configuration as it is written, but for the files and rules that cannot matter. */
function readConfigFiles(site: Site, pages: Page[]): ConfigFile[] {
  const texts = readConfigTexts(site);
  const irrelevant = new IrrelevantRules(
    texts.map(({ text }) => text),
    pages,
  );
  return texts
    .filter(({ text }) => MAY_BE_SKIPPED.test(text) || READS_HOST.test(text))
    .map(({ text, file, folder }) => ({
      nodes: irrelevant.removeFrom(parseConfig(text, file, site.limits, () => undefined)),
      folder,
    }));
}

function readConfigTexts(site: Site): ConfigText[] {
  const reads = new Reads(site.disk);
  const read = (file: Bytes, folder: Bytes): ConfigText | [] =>
    reportingAt(reads, { file }, () => ({ text: readSavedText(reads.read(file)), file, folder })) ?? [];
  const serverFiles = declared(site.config.reader.declarations, "private").filter(
    ({ reason }) => reason === "configuration",
  );
  return [
    { text: asLocal(site).setup.directives.join("\n"), file: "--directive", folder: "/" },
    serverFiles.flatMap(({ path }) => read(path, "/")),
    [...surveyOf(site).folders.values()].flatMap(({ path, sections }) => {
      const last = sections.at(-1);
      return last?.label === "access file" ? read(last.at.file, path) : [];
    }),
  ].flat();
}

/** The published pages that lie in any of the folders, by their file or by their URL. */
function pagesIn(site: Site, pages: Page[], folders: Bytes[]): Page[] {
  const mounts = mountsOf(site, surveyOf(site));
  const paths = new Set(folders);
  const urls = new Set([...paths].flatMap((path) => urlsOfPath(mounts, path).map((url) => withSlash(escapePath(url)))));
  const isBelow = (known: Set<Bytes>, path: Bytes): boolean =>
    path !== "" && (known.has(folderOf(path)) || isBelow(known, folderOf(path).slice(0, -1)));
  return pages.filter(
    ({ output, url, source = "/" }) => output !== undefined && (isBelow(urls, url) || isBelow(paths, source)),
  );
}

export async function checkSkippedGuards(site: Site, origin: Origin, pages: Page[]): Promise<Problem[]> {
  const files = readConfigFiles(site, pages);
  const built = { site, origin };
  const problems = new Map<string, Problem>();
  const warn = (guarded: Map<Position, Bytes[]>, circumstance: Bytes, hint: Bytes): void => {
    for (const [at, [first, ...others]] of guarded) {
      const subject = others.length > 0 ? `${first} and ${others.length} more are` : `${first} is`;
      const message = `${subject} published, but this rule would keep visitors out ${circumstance}`;
      problems.getOrInsert(`${at.file}:${at.line}`, { severity: "warning", topic: "private", message, hint, at });
    }
  };

  const skipped = files.flatMap(({ nodes, folder }) => findSkipped(site, nodes).map((tests) => ({ tests, folder })));
  // ModSecurity's own rules come first, since they apply in every scenario.
  const groups = [...Map.groupBy(skipped, ({ tests }) => keyOf(tests))].sort(([a], [b]) => a.length - b.length);
  for (const [, group] of groups) {
    const tests = group[0]?.tests ?? [];
    const folders = group.map(({ folder }) => folder);
    const covered = pagesIn(site, pages, folders);
    if (covered.length === 0) continue;
    const other = openAssuming(site, tests);
    const guarded = await findGuarded(covered, built, { site: other, origin }).finally(() => other.close());
    const labels = tests.map(({ name, raw }) => `${name} ${raw}>`).join(" and ");
    const circumstance = labels ? `where ${labels} holds` : "on a server with ModSecurity";
    warn(guarded, circumstance, "withhold what is private with Require all denied or --ignore, or remove the rule");
  }

  const isHostKnown = (site.setup.origin ?? site.config.origin) !== undefined;
  const named = isHostKnown
    ? []
    : files.flatMap(({ nodes, folder }) => findHosts(nodes).map((host) => ({ host, folder })));
  for (const [host, group] of [...Map.groupBy(named, ({ host }) => host)].slice(0, MOST_HOSTS)) {
    const folders = group.map(({ folder }) => folder);
    const covered = pagesIn(site, pages, folders).filter(({ summary }) => summary.facts.includes("host"));
    const guarded = await findGuarded(covered, built, { site, origin: { scheme: "https", host, port: 443 } });
    const circumstance = host === OTHER_HOST ? `at other hosts than ${origin.host}` : `at the host ${host}`;
    warn(guarded, circumstance, "say where the site lives with --origin or ServerName");
  }
  return [...problems.values()];
}
