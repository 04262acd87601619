#!/usr/bin/env node
// The `htbake` command of the npm package.
import { once } from "node:events";
import { constants } from "node:os";
import { startBun } from "./bun.js";

try {
  const child = startBun("main.ts", process.argv.slice(2), "inherit");
  for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
  const [status, signal] = await once(child, "exit");
  process.exitCode = status ?? 128 + constants.signals[signal];
} catch (error) {
  console.error(`error  cannot start Bun: ${error.message}`);
  process.exitCode = 1;
}
