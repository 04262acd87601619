// Sites in temporary folders, and the ways that users reach them.
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { build, Scriptor, serve } from "../../src/index.ts";

export const MAIN = join(import.meta.dir, "../../src/main.ts");

/** Writes files by path. `{ link }` makes a symlink, and a file that starts with "#!" is executable. */
export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content.link === "string") symlinkSync(content.link, path);
    else writeFileSync(path, content, { mode: String(content).startsWith("#!") ? 0o755 : 0o644 });
  }
}

/** Every file below a folder as text, by path. */
export function readTree(root, encoding = "utf8") {
  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((entry) => !entry.isDirectory());
  const paths = files.map((entry) => join(entry.parentPath, entry.name)).sort();
  return Object.fromEntries(paths.map((path) => [path.slice(root.length + 1), readFileSync(path, encoding)]));
}

/** Use it with `await using`, which stops its servers and removes it. A path may start with "../". */
export function makeSite(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "htbake-test-")));
  const source = join(folder, "site");
  const out = join(folder, "out");
  const closers = [];
  mkdirSync(source);
  writeFiles(source, files);

  return {
    folder,
    source,
    out,
    write: (more) => writeFiles(source, more),
    remove: (name) => rmSync(join(source, name), { recursive: true }),
    build: (options) => build({ source, out, ...options }),
    output: (encoding) => readTree(out, encoding),
    scriptor(options) {
      const scriptor = new Scriptor({ source, ...options });
      closers.push(() => scriptor.close());
      return scriptor;
    },
    /** The server, with `get(path, init)`, which follows no redirect. */
    async serve(options) {
      const server = await serve({ source, port: 0, reload: false, ...options });
      closers.push(() => server.stop());
      return { ...server, get: (path, init) => fetch(server.url.slice(0, -1) + path, { redirect: "manual", ...init }) };
    },
    /** Runs the command line in the folder that holds `site` and `out`. */
    async run(args, env) {
      const child = Bun.spawn([process.execPath, MAIN, ...args], {
        cwd: folder,
        env: { ...process.env, GITHUB_ACTIONS: "", GITHUB_STEP_SUMMARY: "", ...env },
        stderr: "pipe",
      });
      const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
      return { stdout, stderr, status };
    },
    async [Symbol.asyncDispose]() {
      for (const close of closers) await close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
