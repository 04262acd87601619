// Runs the edge function in the emulators of Netlify and Vercel: use `npm run test:netlify-vercel`.
// They may call out, and Netlify's listens on every address, so they run only where there is nothing but loopback.
import { appendFileSync, cpSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { checkEdgeSample } from "./edge-sample.ts";
import { freePort, install, makeTally, startEmulator } from "./emulators.ts";

const ISOLATE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
/**
 * `vercel dev` builds the function anew for every request, which takes seconds. It also drops a request's body and an
 * answer's Content-Encoding, and replaces its Cache-Control.
 */
const FOR_VERCEL = [
  "a plain file",
  "a rule on the query",
  "negotiation",
  "an ErrorDocument",
  "a listing",
  "HEAD",
  "a range",
  "304",
  "an include that varies",
  "the fallback",
  "a password",
  "no password for /%70riv/s",
  "no password for //priv/s",
  "a password with no key",
];
const modules = { netlify: await install("netlify"), vercel: await install("vercel") };

function startNetlify(out, key) {
  const port = freePort();
  const binaries = join(modules.netlify, "@deno");
  const PATH = [...readdirSync(binaries).map((name) => join(binaries, name)), process.env.PATH].join(delimiter);
  // Only the emulator passes such a variable on to a function.
  if (key) appendFileSync(join(out, "netlify.toml"), `[build.environment]\nHTBAKE_EDGE_KEY = "${key}"\n`);
  const args = [join(import.meta.dir, "netlify-server.js"), join(modules.netlify, "@netlify/dev/dist/main.js"), port];
  return startEmulator(args, port, { cwd: out, home: dirname(out), env: { PATH } });
}

/** `vercel dev` reads no Build Output, so it gets the same files and function as a project's source. */
function startVercel(out, key) {
  const [port, project] = [freePort(), join(dirname(out), "project")];
  cpSync(join(out, "static"), join(project, "public"), { recursive: true });
  cpSync(join(out, "functions/_middleware.func/index.js"), join(project, "middleware.js"));
  writeFileSync(join(project, ".env"), key ? `HTBAKE_EDGE_KEY=${key}\n` : "");
  const args = [join(modules.vercel, "vercel/dist/vc.js"), "dev", "--local", "--listen", `127.0.0.1:${port}`];
  return startEmulator(args, port, { cwd: project, home: dirname(out) });
}

if (!process.argv.includes("--isolated")) {
  if (!Bun.which("unshare") || !Bun.spawnSync([...ISOLATE, "true"]).success) {
    console.log("Netlify and Vercel: skipped, since this machine cannot make a network namespace");
    process.exit(0);
  }
  const child = Bun.spawn([...ISOLATE, process.execPath, import.meta.path, "--isolated"], {
    stdio: ["inherit", "inherit", "inherit"],
  });
  process.exit(await child.exited);
}

const tally = makeTally("Netlify and Vercel");
await Promise.all([
  tally.check("netlify", () => checkEdgeSample("netlify", tally, { start: startNetlify })),
  tally.check("vercel", () => checkEdgeSample("vercel", tally, { start: startVercel, only: FOR_VERCEL })),
]);
tally.exit();
