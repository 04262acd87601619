// Installs the dependencies of a fresh clone with whichever of Node and Bun is running this.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);

function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

const isPresent = (path) => existsSync(new URL(`node_modules/${path}`, root));
const { dependencies, devDependencies } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isPresent)) {
  if (process.versions.bun) run(process.execPath, ["install", "--ignore-scripts"]);
  else run("npm ci --include=dev --include=optional --ignore-scripts", [], true);
}

// The one install script that is needed puts Bun in its place. It is run here, since npm may be set to skip it.
const isBunReady = spawnSync("node_modules/bun/bin/bun.exe", ["--version"], { cwd: root }).status === 0;
if (!isBunReady) run(process.execPath, ["node_modules/bun/install.js"]);
