// Lays out a case's files in a temporary folder.
import {
  chmodSync,
  existsSync,
  lutimesSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { startBackEnd } from "./back-end.ts";
import type { Entry } from "./golden.ts";

const DEFAULT_MTIME = new Date("2020-01-02T03:04:05Z");

/** What both servers find in their own environment. */
export const SERVER_ENV = { TZ: "UTC", CONFORMANCE_VARIABLE: "from the environment" };

export interface Site extends Disposable {
  /** The folder that holds the document root, and the files outside it. */
  outside: string;
  root: string;
  config: string | undefined;
  /** The host and port of the back end, where a file names it. */
  backEnd: string | undefined;
}

export function createSite(entries: Entry[]): Site {
  const outside = realpathSync(mkdtempSync(join(tmpdir(), "htbake-case-")));
  const root = join(outside, "site");
  const onDisk = (path: string): Buffer => Buffer.concat([Buffer.from(`${outside}/`), Buffer.from(path, "latin1")]);
  const backEnd = entries.some(({ content }) => content.includes("{{backend}}")) ? startBackEnd() : undefined;
  const mtimes = new Map<string, Date>();

  function makeFolder(path: string): void {
    if (mtimes.has(path)) return;
    mtimes.set(path, DEFAULT_MTIME);
    makeFolder(posix.dirname(path));
    mkdirSync(onDisk(path), { recursive: true });
    // Whatever the umask: Apache reads as another user.
    chmodSync(onDisk(path), 0o755);
  }

  makeFolder("site");
  for (const entry of entries) {
    const path = posix.join("site", entry.path.replace(/\/$/, ""));
    makeFolder(posix.dirname(path));
    if (entry.path.endsWith("/")) {
      makeFolder(path);
    } else if (entry.linkTarget) {
      symlinkSync(entry.linkTarget, onDisk(path));
    } else {
      const content = entry.content
        .replaceAll("{{site}}", root)
        .replaceAll("{{outside}}", outside)
        .replaceAll("{{backend}}", backEnd?.authority ?? "");
      writeFileSync(onDisk(path), content, "latin1");
      chmodSync(onDisk(path), entry.executable ? 0o755 : 0o644);
    }
    mtimes.set(path, entry.mtime ?? DEFAULT_MTIME);
  }
  for (const [path, mtime] of mtimes) lutimesSync(onDisk(path), mtime, mtime);

  const config = join(outside, "server.conf");
  return {
    outside,
    root,
    config: existsSync(config) ? config : undefined,
    backEnd: backEnd?.authority,
    [Symbol.dispose](): void {
      backEnd?.[Symbol.dispose]();
      rmSync(outside, { recursive: true, force: true });
    },
  };
}
