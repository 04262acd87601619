import { folderOf, toNativeText } from "../base/paths.ts";
import { UsageError } from "../base/problem.ts";
import { type Bytes, fromBuffer } from "../syntax/bytes.ts";

/** When each file and folder was last committed, by path from the root, from one pass over the history. */
export function readGitTimes(root: Bytes): { times: Map<Bytes, number>; isShallow: boolean } {
  const git = (...args: string[]): Bytes => {
    // The tree may be someone else's, so nothing in its configuration is to start a program.
    const command = ["git", "-c", "core.fsmonitor=false", "-c", "log.showSignature=false", ...args];
    const result = Bun.which("git") ? Bun.spawnSync(command, { cwd: toNativeText(root) }) : undefined;
    if (!result?.success)
      throw new UsageError(
        `--mtime git cannot read the history: ${result?.stderr.toString().trim() ?? "there is no git on PATH"}`,
      );
    return fromBuffer(result.stdout);
  };
  const isShallow = git("rev-parse", "--is-shallow-repository").startsWith("true");
  const times = new Map<Bytes, number>();
  // No file name is empty or starts with "/", so that marks a commit.
  let time = 0;
  for (const field of git("log", "-z", "--format=/%ct", "--name-only", "--no-renames", "--relative", "--", ".").split(
    "\0",
  )) {
    const name = field.replace(/^\n/, "");
    if (name.startsWith("/")) time = Number(name.slice(1)) * 1000;
    else for (let path = name; path && !times.has(path); path = folderOf(path).slice(0, -1)) times.set(path, time);
    if (!times.has(".")) times.set(".", time);
  }
  return { times, isShallow };
}
