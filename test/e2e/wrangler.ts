// Cloudflare's own emulator, for Pages and for Workers.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { freePort, install, spawnNode, startEmulator } from "./emulators.ts";

async function program() {
  return join(await install("wrangler"), "wrangler/bin/wrangler.js");
}

/** Serves the output of a build for `target`. `key` is the host's secret. */
export async function startWrangler(target, out, key) {
  const port = freePort();
  const command =
    target === "workers"
      ? ["dev", "--config", join(out, "wrangler.json"), ...(key ? ["--var", `HTBAKE_EDGE_KEY:${key}`] : [])]
      : [
          "pages",
          "dev",
          out,
          "--compatibility-date",
          "2026-04-01",
          ...(key ? ["--binding", `HTBAKE_EDGE_KEY=${key}`] : []),
        ];
  const places = ["--ip", "127.0.0.1", "--port", port, "--inspector-port", freePort()];
  return startEmulator([await program(), ...command, ...places], port, { cwd: dirname(out), home: dirname(out) });
}

/** Has wrangler make the checks that come before an upload. */
export async function checkUpload(target, out) {
  const command =
    target === "workers"
      ? ["deploy", "--dry-run", "--config", join(out, "wrangler.json")]
      : ["pages", "project", "validate", out];
  const { child, log, printed } = spawnNode([await program(), ...command], { cwd: dirname(out), home: dirname(out) });
  await printed;
  assert.equal(await child.exited, 0, log());
}
