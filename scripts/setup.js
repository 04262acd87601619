// Installs the dependencies of a fresh clone with whichever of Node and Bun is running this.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

const root = new URL("..", import.meta.url);

if (!existsSync(new URL("node_modules/citty", root))) {
  const options = { cwd: root, stdio: ["ignore", 2, 2] };
  const { status } = process.versions.bun
    ? spawnSync(process.execPath, ["install"], options)
    : spawnSync("npm ci --include=dev", { ...options, shell: true });
  process.exit(status ?? 1);
}
