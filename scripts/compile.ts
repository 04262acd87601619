// Compiles the binary for this machine into dist/.
import { WORKER_ENTRIES } from "../src/base/threads.ts";

const root = new URL("..", import.meta.url).pathname;

await Bun.build({
  entrypoints: ["main.ts", ...Object.values(WORKER_ENTRIES)].map((entry) => `${root}src/${entry}`),
  root: `${root}src`,
  format: "esm",
  bytecode: true,
  splitting: true,
  minify: { syntax: true, whitespace: true },
  compile: {
    outfile: `${root}dist/htbake`,
    // The working directory may be someone else's site.
    autoloadDotenv: false,
    autoloadBunfig: false,
    // A handler's dependencies are found through these.
    autoloadPackageJson: true,
    autoloadTsconfig: true,
  },
});
