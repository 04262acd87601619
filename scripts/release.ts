// Cross-compiles into dist/release: an archive for each platform named, or for all, and their SHA-256 sums.
import { cpSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { $ } from "bun";
import { compile, ROOT } from "./compile.ts";

const PLATFORMS: Record<string, { target: Bun.Build.CompileTarget; bun: string }> = {
  "linux-x64": { target: "bun-linux-x64", bun: "@oven/bun-linux-x64" },
  "linux-arm64": { target: "bun-linux-arm64", bun: "@oven/bun-linux-aarch64" },
  "macos-x64": { target: "bun-darwin-x64", bun: "@oven/bun-darwin-x64" },
  "macos-arm64": { target: "bun-darwin-arm64", bun: "@oven/bun-darwin-aarch64" },
  "windows-x64": { target: "bun-windows-x64", bun: "@oven/bun-windows-x64" },
};

const OUT = join(ROOT, "dist/release");

/** Unpacks a platform's Bun into `folder`. Bytecode runs only on the version that made it, so that one is asked for. */
async function fetchBun(name: string, folder: string): Promise<void> {
  const tarball = await $`npm pack --loglevel=error ${name}@${Bun.version}`.cwd(folder).text();
  await $`tar -xzf ${tarball.trim()}`.cwd(folder);
}

/** Gives the archive's name. */
async function release(platform: string, { target, bun }: (typeof PLATFORMS)[string]): Promise<string> {
  const isWindows = platform.startsWith("windows");
  const suffix = isWindows ? ".exe" : "";
  const archive = `htbake-${platform}.${isWindows ? "zip" : "tar.gz"}`;
  const files = [`htbake${suffix}`, "LICENSE"];
  const folder = mkdtempSync(join(tmpdir(), "htbake-release-"));
  try {
    await fetchBun(bun, folder);
    const executablePath = join(folder, `package/bin/bun${suffix}`);
    await compile(join(folder, `htbake${suffix}`), { target, executablePath });
    cpSync(join(ROOT, "LICENSE"), join(folder, "LICENSE"));
    await $`${isWindows ? ["zip", "-q"] : ["tar", "-czf"]} ${join(OUT, archive)} ${files}`.cwd(folder);
    return archive;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(PLATFORMS, name));
if (unknown !== undefined) {
  console.error(`error  there is no platform "${unknown}"; the platforms are ${Object.keys(PLATFORMS).join(", ")}`);
  process.exit(2);
}

rmSync(OUT, { recursive: true, force: true });
mkdirSync(OUT, { recursive: true });
let sums = "";
for (const [platform, settings] of Object.entries(PLATFORMS)) {
  if (asked.length > 0 && !asked.includes(platform)) continue;
  const archive = await release(platform, settings);
  sums += `${Bun.SHA256.hash(await Bun.file(join(OUT, archive)).bytes(), "hex")}  ${archive}\n`;
  console.log(`dist/release/${archive}`);
}
await Bun.write(join(OUT, "SHA256SUMS"), sums);
