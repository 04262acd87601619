// Joins a script or a style sheet with all that it imports, through Bun.build.
import { realpathSync } from "node:fs";
import { fileDiskOf } from "../../base/file-disk.ts";
import { extensionOf, fromNative } from "../../base/paths.ts";
import { PlacedError } from "../../base/problem.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { decodeSource } from "../../engine/text.ts";
import { InputError } from "../../syntax/error.ts";
import { fromText, isAscii, lower } from "../../syntax/text/bytes.ts";
import { lineOf } from "../failure.ts";
import type { Step } from "../step.ts";
import { importGuard } from "./bundle-imports.ts";

const SCRIPT = /^\.(?:[jt]sx?|m[jt]s)$/i;

/** Bun would fill these in from the machine that builds. */
const CONSTANTS = { __dirname: '"/"', __filename: '"/index.js"', "process.env.NODE_ENV": '"production"' };

async function build(req: ServerRequest, entry: string, text: string, format: "esm" | "iife"): Promise<string> {
  const { plugin, refusals } = importGuard(req, entry);
  const { success, logs, outputs } = await Bun.build({
    entrypoints: [entry],
    files: { [entry]: text },
    plugins: [plugin],
    target: "browser",
    format,
    // This also drops the comments in which Bun names each file by its path.
    minify: true,
    define: CONSTANTS,
    env: "disable",
    throw: false,
    // A macro is code that runs while bundling, and can read any file.
    ...{ macros: false },
  });
  if (refusals.length > 0) throw refusals[0];
  if (!success) {
    const { message = "it cannot be bundled", position } = logs.find(({ level }) => level === "error") ?? {};
    const file = position?.file && fileDiskOf(req.site).named(fromNative(position.file));
    // After an earlier step, the entry's lines are no longer those of its file.
    const hasLine = position && (position.file !== entry || typeof req.body !== "string");
    const at = file && hasLine ? lineOf(req.visit, file, position.line, position.column) : undefined;
    throw new PlacedError(fromText(message), at);
  }
  const [output, ...others] = outputs;
  if (!output || others.length > 0)
    throw new InputError(
      "it imports a style sheet, picture or font that cannot be a part of it",
      "put that file in the site, and refer to it by its URL",
    );
  return output.text();
}

/** A script that need not be a module keeps its names to itself, so that a plain `<script>` can load it too. */
async function buildScript(req: ServerRequest, entry: string, text: string): Promise<string> {
  const code = await build(req, entry, text, "esm");
  const { exports, imports } = new Bun.Transpiler({ loader: "js" }).scan(code);
  if (exports.length + imports.length > 0 || code.includes("import.meta")) return code;
  // What fails only in this form is an `await` at the top level.
  return build(req, entry, text, "iife").catch(() => code);
}

async function run(req: ServerRequest): Promise<"done"> {
  const extension = lower(extensionOf(req.filename));
  req.body ??= req.file;
  if (extension !== ".css" && !SCRIPT.test(extension)) return "done";
  const path = fileDiskOf(req.site).nativeText(req.filename);
  const entry = req.exists ? realpathSync(path) : path;
  const text = decodeSource(req, await req.readContent());
  const body = fromText(await (extension === ".css" ? build(req, entry, text, "esm") : buildScript(req, entry, text)));
  // A byte order mark outranks whatever charset the server or the page declares.
  req.body = isAscii(body) ? body : fromText("\ufeff") + body;
  return "done";
}

export const bundleStep: Step = {
  name: "bundle",
  origin: "built in",
  extension: ".js",
  renames: /\.(?:m?ts|[jt]sx)$/i,
  run,
};
