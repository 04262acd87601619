// Opens a site as the options of a build describe it.
import { type Problem, UsageError } from "../base/problem.ts";
import type { LocalSite } from "../engine/local-site.ts";
import { LOCAL_ORIGIN } from "../engine/visitor.ts";
import { openSite, setupOf } from "../modules/open.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { readGitTimes } from "./list/git-times.ts";
import { type BuildOptions, baseOption, targetOption } from "./options.ts";
import type { RenderSettings } from "./render/renderer.ts";
import { outputFolderOf } from "./write/state.ts";

interface Opened {
  site: LocalSite;
  settings: RenderSettings;
  outputFolder: Bytes;
  problems: Problem[];
}

const SHALLOW_CLONE: Problem = {
  severity: "warning",
  message: "this clone is shallow, so older files get the date of its first commit",
  hint: "run git fetch --unshallow first, or in GitHub Actions set fetch-depth: 0",
};

export function openForBuild(options: BuildOptions): Opened {
  const { mtime = "file", keepGoing = false, prerender = [], ignore = [] } = options;
  if (mtime !== "file" && mtime !== "git") throw new UsageError(`--mtime is file or git, not "${mtime}"`);
  const setup = setupOf(options);
  const outputFolder = outputFolderOf(options.out ?? "_site", setup.realRoot);
  const history = mtime === "git" ? readGitTimes(setup.realRoot) : undefined;
  const [target, base] = [targetOption(options), baseOption(options)];
  const site = openSite({ ...setup, base, ignore, outputFolder, mtimes: history?.times }, options.steps);
  const settings = {
    origin: setup.origin ?? site.config.origin ?? LOCAL_ORIGIN,
    isOriginFixed: setup.origin !== undefined,
    target,
    base,
    prerender,
    keepGoing,
    ...(options.edge && { hasFunction: true }),
  };
  return { site, settings, outputFolder, problems: history?.isShallow ? [SHALLOW_CLONE] : [] };
}
