// Builds what the npm package holds beside its source: the library for Node, and the declarations.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { ROOT } from "./compile.ts";
import { publicDeclarations } from "./declarations.ts";

const src = join(ROOT, "src");
const node = join(ROOT, "dist/node");
const types = join(ROOT, "dist/types");
const emitted = join(ROOT, "dist/emitted");

await Bun.build({ entrypoints: [join(src, "node/index.ts")], outdir: node, target: "node", packages: "external" });

const flags = ["--noEmit", "false", "--noCheck", "--declaration", "--emitDeclarationOnly"];
await $`${process.execPath} node_modules/typescript/bin/tsc ${flags} --rootDir ${src} --outDir ${emitted}`.cwd(ROOT);
rmSync(types, { recursive: true, force: true });
for (const [path, text] of publicDeclarations([emitted, src])) await Bun.write(join(types, path), text);
rmSync(emitted, { recursive: true });
