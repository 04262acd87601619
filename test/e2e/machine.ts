// Stands in for a user's machine: a folder outside the checkout, and a PATH that lacks some programs.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

export const ROOT = join(import.meta.dir, "../..");
export const BINARY = join(ROOT, "dist/htbake");

const RUNTIMES = { node: ["node", "nodejs", "npm", "npx"], bun: ["bun", "bunx"] };

function linkPrograms(bin, runtime) {
  const taken = new Set(Object.entries(RUNTIMES).flatMap(([name, programs]) => (name === runtime ? [] : programs)));
  const folders = process.env.PATH.split(delimiter).filter(
    (path) => existsSync(path) && !path.includes("node_modules"),
  );
  mkdirSync(bin);
  const link = (target, name) => {
    if (!taken.has(name)) symlinkSync(target, join(bin, name));
    taken.add(name);
  };
  link(process.execPath, "bun");
  for (const folder of folders) for (const name of readdirSync(folder)) link(join(folder, name), name);
}

/** `runtime` is "node" or "bun". With none, the machine has neither. */
export function makeMachine(runtime) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "htbake-e2e-")));
  linkPrograms(join(folder, "bin"), runtime);
  // What `npm run` sets would point a nested npm at the checkout.
  const isOwn =
    /^(?:npm_(?:package|lifecycle|config_local_prefix|execpath|node_execpath|command)|NODE$|INIT_CWD|GITHUB_)/;
  const variables = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOwn.test(name)));
  const children = [];

  function start(command, cwd, env) {
    const child = Bun.spawn(command, { cwd, env: { ...variables, PATH: join(folder, "bin"), ...env }, stderr: "pipe" });
    children.push(child);
    return child;
  }

  async function attempt(command, cwd, env) {
    const child = start(command, cwd, env);
    const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
    return { stdout, stderr, status };
  }

  return {
    folder,
    attempt,
    /** Throws unless the command succeeds. */
    async run(command, cwd, env) {
      const result = await attempt(command, cwd, env);
      if (result.status !== 0) throw new Error(`${command.join(" ")} failed:\n${result.stdout}${result.stderr}`);
      return result;
    },
    /** Starts `htbake serve` on a free port, and waits for its address. */
    async serve(htbake, cwd, args = []) {
      const child = start([htbake, "serve", "--port", "0", "--quiet", ...args], cwd);
      let printed = "";
      for await (const chunk of child.stdout.values({ preventCancel: true })) {
        printed += Buffer.from(chunk);
        const [url] = /http:\/\/127\.0\.0\.1:\d+(?=\/)/.exec(printed) ?? [];
        if (url) return { url, child };
      }
      throw new Error(`the server did not start:\n${await child.stderr.text()}`);
    },
    async [Symbol.asyncDispose]() {
      for (const child of children) child.kill();
      await Promise.all(children.map((child) => child.exited));
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
