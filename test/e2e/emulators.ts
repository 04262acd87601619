// Installs hosts' emulators on first use, and runs them with their telemetry off.
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";

const QUIET = {
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_HIDE_BANNER: "true",
  DENO_NO_UPDATE_CHECK: "1",
  VERCEL_TELEMETRY_DISABLED: "1",
  NO_UPDATE_NOTIFIER: "1",
};

/** The last versions that run on Node 20. Netlify's emulator passes a flag that later versions of Deno refuse. */
const PACKAGES = {
  wrangler: { wrangler: "4.86.0" },
  netlify: { "@netlify/dev": "4.18.13", deno: "2.4.4" },
  vercel: { vercel: "58.10.0" },
};

/** Gives the `node_modules` that holds an emulator. */
export async function install(name) {
  const home = join(import.meta.dir, "../../.cache", name);
  const wanted = Object.entries(PACKAGES[name]);
  const has = ([program, version]) => {
    const manifest = join(home, "node_modules", program, "package.json");
    return existsSync(manifest) && require(manifest).version === version;
  };
  if (!wanted.every(has)) {
    mkdirSync(home, { recursive: true });
    const specs = wanted.map((pair) => pair.join("@"));
    await Bun.$`npm install --prefix ${home} --no-save --no-audit --no-fund --ignore-scripts --loglevel error ${specs}`;
  }
  return join(home, "node_modules");
}

export function freePort() {
  using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return String(server.port);
}

/** Runs a program of Node's. `home` is where it may keep its settings, so that it finds no login. */
export function spawnNode(args, { cwd, home, env }) {
  const places = { HOME: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home, XDG_CACHE_HOME: home };
  const child = Bun.spawn(["node", ...args], {
    cwd,
    env: { PATH: process.env.PATH, ...QUIET, ...places, ...env },
    stderr: "pipe",
  });
  let log = "";
  const reading = [child.stdout, child.stderr].map(async (stream) => {
    for await (const chunk of stream) log += Buffer.from(chunk).toString();
  });
  return { child, log: () => log, printed: Promise.all(reading) };
}

/** Starts a server and waits until it prints "Ready". `get` follows no redirect, and `log()` is all it has printed. */
export async function startEmulator(args, port, options) {
  const { child, log } = spawnNode(args, options);
  const stop = async () => {
    child.kill();
    await child.exited;
  };
  for (const deadline = Date.now() + 120_000; !log().includes("Ready"); await Bun.sleep(100)) {
    if (child.exitCode === null && Date.now() < deadline) continue;
    await stop();
    throw new Error(`${args[0]} did not start:\n${log()}`);
  }
  return {
    port: Number(port),
    get: (path, headers, init) => fetch(`http://127.0.0.1:${port}${path}`, { redirect: "manual", headers, ...init }),
    log,
    [Symbol.asyncDispose]: stop,
  };
}

/** Counts checks, prints those that fail, and ends the process with the result. */
export function makeTally(title) {
  let [passed, failed] = [0, 0];
  return {
    async check(name, run) {
      try {
        await run();
        passed++;
      } catch (error) {
        failed++;
        console.error(`failed ${name}: ${error.message}`);
      }
    },
    exit() {
      console.log(`${title}: ${passed} passed, ${failed} failed`);
      process.exit(failed > 0 ? 1 : 0);
    },
  };
}
