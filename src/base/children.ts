// Child processes, each in a group of its own so that whatever it starts can be ended with it.

import { readdirSync, readFileSync } from "node:fs";
import type { Pair } from "../syntax/http/table.ts";
import { type Bytes, fromText, toText } from "../syntax/text/bytes.ts";

const running = new Set<number>();
const apart = new Set<number>();
let isWatchingExit = false;

/** What a worker tells its parent, since only the main thread learns that the process is ending. */
export interface ChildNotice {
  child: number;
  isRunning: boolean;
}

export function noteChild(notice: ChildNotice): void {
  if (notice.isRunning) running.add(notice.child);
  else running.delete(notice.child);
  if (!Bun.isMainThread) postMessage(notice);
  else if (!isWatchingExit) {
    isWatchingExit = true;
    process.on("exit", () => running.forEach(killGroup));
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended already.
  }
}

function killGroup(pid: number): void {
  signal(process.platform === "win32" ? pid : -pid, "SIGKILL");
}

export type Child = Bun.Subprocess<"pipe", "pipe", "pipe">;

export function startChild(command: string[], cwd: string, env: Record<string, string>): Child {
  // Windows cannot start most programs without these.
  const { SystemRoot, COMSPEC, PATHEXT } = process.env;
  const child = Bun.spawn(command, {
    cwd,
    env: process.platform === "win32" ? { SystemRoot, COMSPEC, PATHEXT, ...env } : env,
    stdio: ["pipe", "pipe", "pipe"],
    detached: process.platform !== "win32",
  });
  noteChild({ child: child.pid, isRunning: true });
  return child;
}

export function endChild(child: Child): void {
  killGroup(child.pid);
  releaseChild(child);
}

/** Lets go of a child that has finished by itself. A job that it left in the background runs on, as under Apache. */
export function releaseChild(child: Child): void {
  noteChild({ child: child.pid, isRunning: false });
}

/** Starts a child whose arguments are bytes. Bun passes only UTF-8 on, so a shell has to spell out anything else. */
export function startProgram(command: Bytes[], folder: Bytes, variables: readonly Pair[]): Child {
  const isUtf8 = (bytes: Bytes): boolean => fromText(toText(bytes)) === bytes;
  const env = Object.fromEntries(variables.map(([name, value]) => [name, toText(value)]));
  const others = variables.filter(([name, value]) => !isUtf8(value) && !/^\d/.test(name));
  if (process.platform === "win32" || (others.length === 0 && isUtf8(folder) && command.every(isUtf8))) {
    return startChild(command.map(toText), toText(folder), env);
  }
  const octal = (char: string): string => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const spelled = (bytes: Bytes): string => `"$(printf '${bytes.replace(/\W/g, octal)}')"`;
  const exports = others.map(([name, value]) => `export ${name}=${spelled(value)};`).join(" ");
  return startChild(
    ["/bin/sh", "-c", `${exports} cd ${spelled(folder)} && exec ${command.map(spelled).join(" ")}`],
    "/",
    env,
  );
}

/** Starts a program that is the user's from then on, such as a browser. It outlives htbake. */
export function startApart(command: string[]): void {
  const child = Bun.spawn(command, { stdio: ["ignore", "ignore", "ignore"], detached: true });
  child.unref();
  apart.add(child.pid);
  void child.exited.then(() => apart.delete(child.pid));
}

/** Only Linux lists a process's children, and it does so by thread. */
function childrenOf(pid: number): number[] {
  const unlessEnded = (read: () => string[] | null): string[] => {
    try {
      return read() ?? [];
    } catch {
      return [];
    }
  };
  return unlessEnded(() => readdirSync(`/proc/${pid}/task`))
    .flatMap((task) => unlessEnded(() => readFileSync(`/proc/${pid}/task/${task}/children`, "latin1").match(/\d+/g)))
    .map(Number);
}

/**
 * Ends what handlers have started by themselves. A terminal's Ctrl-C reaches those anyway, but a signal sent to
 * htbake alone does not.
 */
export function endDescendants(parent = process.pid): void {
  for (const child of childrenOf(parent)) {
    if (apart.has(child)) continue;
    // A shell whose command is ended would go on to its next one.
    signal(child, "SIGSTOP");
    endDescendants(child);
    signal(child, "SIGKILL");
  }
}
