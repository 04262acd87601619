// Starts htbake's TypeScript in the Bun that npm installed with it. Plain JavaScript, so it needs no build.
import { spawn } from "node:child_process";
import { statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Until its install script has run, the `bun` package holds a short text in place of the program. */
const LEAST_PROGRAM_BYTES = 1024 * 1024;

/** This file is in src/node or, bundled, in dist/node. */
const sourceFile = (name) => fileURLToPath(new URL(`../../src/${name}`, import.meta.url));

/** The install script moves the program out of its platform's package. Where npm skipped the script, it is still there. */
function findBun() {
  const manifest = createRequire(import.meta.url).resolve("bun/package.json");
  const require = createRequire(manifest);
  const platform = `@oven/bun-${process.platform.replace("win32", "windows")}-${process.arch.replace("arm64", "aarch64")}`;
  const packages = Object.keys(require(manifest).optionalDependencies).filter((name) => name.startsWith(platform));
  const program = process.platform === "win32" ? "bun.exe" : "bun";
  const found = [
    join(dirname(manifest), "bin/bun.exe"),
    ...require.resolve.paths(platform).flatMap((folder) => packages.map((name) => join(folder, name, "bin", program))),
  ].find((path) => statSync(path, { throwIfNoEntry: false })?.size > LEAST_PROGRAM_BYTES);
  if (!found) throw new Error(`${platform} is not installed; install htbake again, with its optional dependencies`);
  return found;
}

export function startBun(entry, args, stdio) {
  const flags = ["--no-env-file", "--no-install", `--config=${sourceFile("node/bunfig.toml")}`];
  return spawn(findBun(), [...flags, sourceFile(entry), ...args], { stdio });
}
