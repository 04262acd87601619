import type { ChildProcess, StdioOptions } from "node:child_process";

/** `entry` is a path in src/. */
export function startBun(entry: string, args: string[], stdio: StdioOptions): ChildProcess;
