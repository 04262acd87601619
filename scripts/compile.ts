// Compiles the binary. Run by itself, it writes this machine's into dist/.
import { join } from "node:path";
import { edgeAdapters, edgeCode } from "../src/bake/deploy/edge/bundle.ts";
import { WORKER_ENTRIES } from "../src/base/threads.ts";

export const ROOT = join(import.meta.dir, "..");

/** `platform` names another kind of machine, and the Bun that runs there. */
export async function compile(
  outfile: string,
  platform?: Pick<Bun.CompileBuildOptions, "target" | "executablePath">,
): Promise<void> {
  const functions = await Promise.all(edgeAdapters().map(async (adapter) => [adapter, await edgeCode(adapter)]));
  await Bun.build({
    entrypoints: ["main.ts", ...Object.values(WORKER_ENTRIES)].map((entry) => join(ROOT, "src", entry)),
    root: join(ROOT, "src"),
    format: "esm",
    define: { CARRIED_EDGE_CODE: JSON.stringify(Object.fromEntries(functions)) },
    bytecode: true,
    splitting: true,
    minify: { syntax: true, whitespace: true },
    compile: {
      ...platform,
      outfile,
      // The working directory may be someone else's site.
      autoloadDotenv: false,
      autoloadBunfig: false,
      // A handler's dependencies are found through these.
      autoloadPackageJson: true,
      autoloadTsconfig: true,
    },
  });
}

if (import.meta.main) await compile(join(ROOT, "dist/htbake"));
