// Bundles the edge function for the web platform alone.

import { existsSync, readdirSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, join } from "node:path";
import { registry } from "../../../modules/index.ts";

const SOURCE = join(import.meta.dir, "../../..");
const ADAPTERS = join(SOURCE, "edge/hosts");
const POLYFILLS = join(import.meta.dir, "polyfills.js");

function forTheWeb(entry: string): Bun.BunPlugin {
  return {
    name: "web platform",
    setup(build): void {
      build.onResolve({ filter: /^[^./]/ }, ({ path, importer }) => {
        if (!isBuiltin(path) && !/^bun(?::|$)/.test(path)) return undefined;
        // bcryptjs wants this only to make new salts.
        if (path === "crypto" && basename(dirname(importer)) === "bcryptjs") return { path, namespace: "nothing" };
        throw new Error(`${importer} imports ${path}, which the edge does not have`);
      });
      build.onLoad({ filter: /./, namespace: "nothing" }, () => ({ contents: "export default {}", loader: "js" }));
      // An engine reads JSON faster than the same data as code.
      build.onLoad({ filter: /\.json$/ }, async ({ path }) => {
        const json = JSON.stringify(await Bun.file(path).json());
        return { contents: `export default JSON.parse(${JSON.stringify(json)})`, loader: "js" };
      });
      build.onLoad({ filter: /\.[jt]s$/, namespace: "file" }, async ({ path }) => {
        const twin = path.replace(/\.ts$/, ".web.ts");
        const hasTwin = twin !== path && existsSync(twin);
        if (!hasTwin && path !== entry) return undefined;
        const first = path === entry ? `import ${JSON.stringify(POLYFILLS)};` : "";
        return { contents: first + (await Bun.file(hasTwin ? twin : path).text()), loader: "ts" };
      });
    },
  };
}

/** Only the reference shows a directive's summary. */
function withoutSummaries(code: string): string {
  const directives = registry.modules.flatMap((module) => module.directives);
  return directives.reduce((rest, { summary }) => rest.replaceAll(JSON.stringify(summary), '""'), code);
}

/** One minified module. Where a file has a twin called NAME.web.ts, that takes its place. */
export async function bundleForEdge(entry: string): Promise<string> {
  const path = realpathSync(entry);
  const { success, outputs, logs } = await Bun.build({
    entrypoints: [path],
    target: "browser",
    format: "esm",
    minify: true,
    env: "disable",
    plugins: [forTheWeb(path)],
    throw: false,
  });
  if (!success || !outputs[0]) throw new Error(`cannot bundle ${entry}: ${logs.map((log) => log.message).join("; ")}`);
  return withoutSummaries(await outputs[0].text());
}

/** Every file in src/edge/hosts is an adapter. */
export function edgeAdapters(): string[] {
  const files = existsSync(ADAPTERS) ? readdirSync(ADAPTERS) : [];
  return files.flatMap((file) => (file.endsWith(".ts") ? basename(file, ".ts") : [])).sort();
}

const bundled = new Map<string, Promise<string>>();

/** The function's code for one host. */
export async function edgeCode(adapter: string): Promise<string> {
  const { carried } = await import("./carried.ts");
  return carried[adapter] ?? bundled.getOrInsertComputed(adapter, () => bundleForEdge(join(ADAPTERS, `${adapter}.ts`)));
}
