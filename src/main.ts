#!/usr/bin/env bun
import { restartTunedFor } from "./cli/tuning.ts";

const args = process.argv.slice(2);
restartTunedFor(args);

const [{ run }, { endDescendants }] = await Promise.all([import("./cli/run.ts"), import("./base/children.ts")]);

// Exiting, unlike dying of the signal, lets the scripts and the perl that were started be ended too.
for (const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGTERM: 15 })) {
  process.on(signal, () => {
    endDescendants();
    process.exit(128 + number);
  });
}

const status = await run(args);
// A handler may have left a timer running.
if (status !== undefined) process.exit(status);
