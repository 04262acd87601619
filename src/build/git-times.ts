import { folderOf, toNativeText } from "../base/paths.ts";
import { UsageError } from "../base/problem.ts";
import { type Bytes, fromBuffer } from "../syntax/bytes.ts";

function git(root: Bytes, args: string[]): Bytes {
  // The tree may be someone else's, so nothing in its configuration is to start a program.
  const command = ["git", "-c", "core.fsmonitor=false", "-c", "log.showSignature=false", ...args];
  const result = Bun.which("git") ? Bun.spawnSync(command, { cwd: toNativeText(root) }) : undefined;
  if (result?.success) return fromBuffer(result.stdout);
  const why = result?.stderr.toString().trim() ?? "there is no git on PATH";
  throw new UsageError(`--mtime git cannot read the history: ${why}`);
}

/** When each file and folder was last committed, by path from the root, from one pass over the history. */
export function readGitTimes(root: Bytes): { times: Map<Bytes, number>; isShallow: boolean } {
  const isShallow = git(root, ["rev-parse", "--is-shallow-repository"]).startsWith("true");
  const log = git(root, ["log", "-z", "--format=/%ct", "--name-only", "--no-renames", "--relative", "--", "."]);
  const times = new Map<Bytes, number>();
  let time = 0;
  for (const field of log.split("\0")) {
    const name = field.replace(/^\n/, "");
    // No file name starts with "/", so that marks a commit.
    if (name.startsWith("/")) time = Number(name.slice(1)) * 1000;
    else for (let path = name; path && !times.has(path); path = folderOf(path).slice(0, -1)) times.set(path, time);
    if (!times.has(".")) times.set(".", time);
  }
  return { times, isShallow };
}
