// These are `page.read` and `page.glob`. Each notes what it looked at, and neither leaves the site.
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import type FastGlob from "fast-glob";
import { describeFileError } from "../../base/reads.ts";
import { decodeText, detectCharset } from "../../syntax/text/charset.ts";
import type { PageInfo, Used } from "./messages.ts";

function isWithin(root: string, path: string): boolean {
  const rest = relative(root, path);
  return rest.split(sep)[0] !== ".." && !isAbsolute(rest);
}

/** A relative path starts beside the page or, if its first folder or file is not there, at the root. */
function startOf({ root, file }: PageInfo, used: Used, path: string): string {
  if (path.startsWith("/")) return root;
  const [first = ""] = path.split("/");
  if (/[*?[{(]/.test(first)) return dirname(file);
  const beside = join(dirname(file), first);
  used.files.push(beside);
  return existsSync(beside) ? dirname(file) : root;
}

export function read(page: PageInfo, used: Used, path: string): string {
  const isNative = path === page.file || path.startsWith(page.root + sep);
  const file = isNative ? join(path) : join(startOf(page, used, path), path);
  used.files.push(file);
  try {
    if (path !== page.file && !isWithin(page.root, existsSync(file) ? realpathSync(file) : file)) {
      throw new Error("it is outside the site");
    }
    const bytes = readFileSync(file, "latin1");
    return decodeText(bytes, detectCharset(bytes, { markup: /\.s?html?$/i.test(file) })).text;
  } catch (error) {
    throw new Error(`cannot read "${path}": ${describeFileError(error)}`);
  }
}

export function glob(page: PageInfo, used: Used, pattern: string): string[] {
  const cwd = startOf(page, used, pattern);
  const fastGlob: typeof FastGlob = require("fast-glob");
  const list = (folder: string, options: { withFileTypes: true }): unknown => {
    used.folders.push(folder);
    return readdirSync(folder, options);
  };
  const relativePattern = pattern.replace(/^\/+/, "");
  if (!fastGlob.isDynamicPattern(relativePattern)) used.files.push(join(cwd, relativePattern));
  const found = fastGlob.sync(relativePattern, {
    cwd,
    followSymbolicLinks: false,
    suppressErrors: true,
    ignore: ["**/node_modules", "_site"],
    fs: { readdirSync: list as typeof readdirSync },
  });
  const inside = found.filter((path) => isWithin(page.root, join(cwd, path)));
  return inside.sort().map((path) => (pattern.startsWith("/") ? `/${path}` : path));
}
