#!/usr/bin/env bun
import { run } from "./cli/run.ts";

// Exiting, unlike dying of the signal, lets the scripts and the perl that were started be ended too.
for (const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGTERM: 15 })) {
  process.on(signal, () => process.exit(128 + number));
}

const status = await run(process.argv.slice(2));
// A handler may have left a timer running.
if (status !== undefined) process.exit(status);
