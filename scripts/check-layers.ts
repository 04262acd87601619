// Fails if a file in src/ imports from a layer above its own. Imports of types count too.
import { dirname, join, relative, sep } from "node:path";

/** The folders and files of src/, from the top layer down. Those in one row may import each other. */
const LAYERS = [
  ["main.ts", "cli", "node"],
  ["index.ts"],
  ["inspect"],
  ["bake"],
  ["hosts"],
  ["edge"],
  ["serve"],
  ["modules"],
  ["conveyor"],
  ["engine"],
  ["config"],
  ["base"],
  ["syntax"],
];

// Bun's own scanner drops the imports of types, so the text is searched instead.
const RELATIVE_IMPORT = /\b(?:from |import |import\(|require\()"(\.\.?\/[^"]+)"/g;

const source = join(import.meta.dir, "../src");
const topOf = (file: string): string => relative(source, file).split(sep)[0] ?? "";
const layerOf = (file: string): number => LAYERS.findIndex((names) => names.includes(topOf(file)));

function report(place: string, message: string): void {
  console.error(`${place}: ${message}`);
  process.exitCode = 1;
}

for (const file of new Bun.Glob("**/*.{ts,js}").scanSync({ cwd: source, absolute: true })) {
  const name = relative(process.cwd(), file);
  if (layerOf(file) < 0) report(name, `${topOf(file)} is in no layer: add it to scripts/check-layers.ts`);
  const text = await Bun.file(file).text();
  for (const { 1: specifier = "", index } of text.matchAll(RELATIVE_IMPORT)) {
    const imported = join(dirname(file), specifier);
    const layer = layerOf(imported);
    if (layer < 0 || layer >= layerOf(file)) continue;
    const line = text.slice(0, index).split("\n").length;
    report(`${name}:${line}`, `${topOf(file)} imports ${specifier}, but ${topOf(imported)} is a layer above it`);
  }
}
