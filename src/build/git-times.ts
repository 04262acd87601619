import { folderOf, toNativeText } from "../base/paths.ts";
import { UsageError } from "../base/problem.ts";
import { type Bytes, fromBuffer } from "../syntax/bytes.ts";

/** The tree may be someone else's, so nothing in its configuration is to start a program. */
const SETTINGS = ["core.fsmonitor=false", "log.showSignature=false", "log.follow=false"];
/** A partial clone fetches what it lacks, with programs that it names. An older git knows only the second variable. */
const NO_FETCHING = { GIT_NO_LAZY_FETCH: "1", GIT_ALLOW_PROTOCOL: "none" };

function git(root: Bytes, args: string[]): Bytes {
  const program = Bun.which("git");
  const command = [...SETTINGS.flatMap((setting) => ["-c", setting]), ...args];
  const options = { cwd: toNativeText(root), env: { ...process.env, ...NO_FETCHING } };
  const result = program ? Bun.spawnSync([program, ...command], options) : undefined;
  if (result?.success) return fromBuffer(result.stdout);
  const said = result?.stderr.toString().trim().replaceAll("\n", "; ") ?? "there is no git on PATH";
  const why = /promisor|lazy fetch/.test(said)
    ? "this partial clone lacks some of it; clone with --filter=blob:none"
    : said;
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
