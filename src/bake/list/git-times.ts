import { existsSync, lstatSync } from "node:fs";
import { folderOf, toNative, toNativeText } from "../../base/paths.ts";
import { UsageError } from "../../base/problem.ts";
import { type Bytes, fromBuffer } from "../../syntax/text/bytes.ts";

/** The tree may be someone else's, so nothing in its configuration is to start a program. */
const SETTINGS = ["core.fsmonitor=false", "log.showSignature=false", "log.follow=false"];
/** Nor is it to change which files the log lists, or how it names them. */
const LOG_SETTINGS = ["log.showRoot=true", "diff.relative=false"];
/** A partial clone fetches what it lacks, with programs that it names. An older git knows only the second variable. */
const NO_FETCHING = { GIT_NO_LAZY_FETCH: "1", GIT_ALLOW_PROTOCOL: "none" };

function git(root: Bytes, args: string[]): Bytes {
  const program = Bun.which("git");
  const command = [...[...SETTINGS, ...LOG_SETTINGS].flatMap((setting) => ["-c", setting]), ...args];
  const options = { cwd: toNativeText(root), env: { ...process.env, ...NO_FETCHING } };
  const result = program ? Bun.spawnSync([program, ...command], options) : undefined;
  if (result?.success) return fromBuffer(result.stdout);
  const said = result?.stderr.toString().trim().replaceAll("\n", "; ") ?? "there is no git on PATH";
  const why = /promisor|lazy fetch/.test(said)
    ? "this partial clone lacks some of it; clone with --filter=blob:none"
    : said;
  throw new UsageError(`--mtime git cannot read the history: ${why}`);
}

export interface GitTimes {
  /** When each file and folder was last committed, by path from the root. */
  times: Map<Bytes, number>;
  isShallow: boolean;
}

/** Reads the history in one pass, and then that of each submodule. */
export function readGitTimes(root: Bytes): GitTimes {
  let isShallow = git(root, ["rev-parse", "--is-shallow-repository"]).startsWith("true");
  const times = readLog(root);
  for (const folder of submodulesOf(root)) {
    const inner = readGitTimes(`${root}/${folder}`);
    isShallow ||= inner.isShallow;
    for (const [path, time] of inner.times) if (path !== ".") times.set(`${folder}/${path}`, time);
  }
  return { times, isShallow };
}

function readLog(root: Bytes): Map<Bytes, number> {
  // With -c, a merge lists the files that differ from all its parents. It names them from the top of the repository.
  const log = git(root, ["log", "-z", "-c", "--format=/%ct", "--name-only", "--no-renames", "--", "."]);
  const prefix = git(root, ["rev-parse", "--show-prefix"]).slice(0, -1);
  const times = new Map<Bytes, number>();
  let time = 0;
  for (const field of log.split("\0")) {
    const name = field.replace(/^\n/, "");
    // No file name starts with "/", so that marks a commit.
    if (name.startsWith("/")) time = Number(name.slice(1)) * 1000;
    else
      for (let path = name.slice(prefix.length); path && !times.has(path); path = folderOf(path).slice(0, -1))
        times.set(path, time);
    if (!times.has(".")) times.set(".", time);
  }
  return times;
}

/** Lists the submodules that are checked out. A symlink in a submodule's place could lead back to the root. */
function submodulesOf(root: Bytes): Bytes[] {
  const entries = git(root, ["ls-files", "-z", "--stage"]).split("\0");
  return entries
    .flatMap((entry) => /^160000 [^\t]*\t(.*[^/])$/s.exec(entry)?.[1] ?? [])
    .filter((folder) => existsSync(toNative(`${root}/${folder}/.git`)))
    .filter((folder) => lstatSync(toNative(`${root}/${folder}`)).isDirectory());
}
