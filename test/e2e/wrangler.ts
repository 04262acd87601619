// Cloudflare's own emulator, installed on first use and kept from calling anything outside.
import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";

/** The last one that runs on Node 20. */
const VERSION = "4.86.0";
const HOME = join(import.meta.dir, "../../.cache/wrangler");
const PACKAGE = join(HOME, "node_modules/wrangler");
const QUIET = {
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_HIDE_BANNER: "true",
};

async function install() {
  const manifest = join(PACKAGE, "package.json");
  if (existsSync(manifest) && (await Bun.file(manifest).json()).version === VERSION) return;
  mkdirSync(HOME, { recursive: true });
  await Bun.$`npm install --prefix ${HOME} --no-save --no-audit --no-fund wrangler@${VERSION}`;
}

function freePort() {
  using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return String(server.port);
}

/** Serves an output folder. `log()` is all that wrangler has printed. */
export async function startWrangler(out) {
  await install();
  const port = freePort();
  const places = ["--ip", "127.0.0.1", "--port", port, "--inspector-port", freePort()];
  const child = Bun.spawn(
    ["node", join(PACKAGE, "bin/wrangler.js"), "pages", "dev", out, ...places, "--compatibility-date", "2026-04-01"],
    { cwd: dirname(out), env: { ...process.env, ...QUIET, XDG_CONFIG_HOME: dirname(out) }, stderr: "pipe" },
  );
  let log = "";
  for (const stream of [child.stdout, child.stderr]) {
    void (async () => {
      for await (const chunk of stream) log += Buffer.from(chunk).toString();
    })();
  }
  const stop = async () => {
    child.kill();
    await child.exited;
  };
  for (const deadline = Date.now() + 120_000; !log.includes("Ready on"); await Bun.sleep(100)) {
    if (child.exitCode === null && Date.now() < deadline) continue;
    await stop();
    throw new Error(`wrangler did not start:\n${log}`);
  }
  return {
    get: (path, headers) => fetch(`http://127.0.0.1:${port}${path}`, { redirect: "manual", headers }),
    log: () => log,
    [Symbol.asyncDispose]: stop,
  };
}
