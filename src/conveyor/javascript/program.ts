// The worker's side of the `script` step.
import type { HandlerResult, Page } from "../contract.d.ts";
import { capturePrinting, Exit, print } from "./confine.ts";

/** A page that is a program is imported under its own name with this ending. */
export const PROGRAM = /\.htbake-\d+\.ts$/;

let program = { source: "", count: 0 };

Bun.plugin({
  name: "page programs",
  setup(build) {
    build.onResolve({ filter: PROGRAM }, ({ path }) => ({ path }));
    build.onLoad({ filter: PROGRAM }, () => ({ contents: program.source, loader: "ts" }));
  },
});

/** Runs the page as a module beside its file, so that its imports resolve from there. */
export async function runProgram(source: string, page: Page): Promise<HandlerResult> {
  program = { source, count: program.count + 1 };
  const path = `${page.file}.htbake-${program.count}.ts`;
  const printed = capturePrinting();
  Object.assign(globalThis, { page, print: (...values: unknown[]) => print(values.join("")) });
  try {
    const { default: exported } = await import(path);
    const result = typeof exported === "function" ? await exported(page) : exported;
    return result && typeof result === "object" ? result : printed.join("") + (result ?? "");
  } catch (error) {
    if (error instanceof Exit && error.status === 0) return printed.join("");
    throw error;
  } finally {
    delete require.cache[path];
  }
}
