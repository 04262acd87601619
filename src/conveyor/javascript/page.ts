// The handler's side of a call. It runs in a worker, or in place for a function given to the library.

import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import type FastGlob from "fast-glob";
import { describeFileError } from "../../base/reads.ts";
import { toText } from "../../syntax/bytes.ts";
import { decodeText, detectCharset } from "../../syntax/charset.ts";
import type { Pair } from "../../syntax/table.ts";
import type { Handler, HandlerResult, HandlerTraits, NotFound, Page } from "../contract.d.ts";
import type { Call, Output, Traits, Used } from "./messages.ts";

const NOT_FOUND: NotFound = Object.freeze({ notFound: true });

export type AnyHandler = Handler<never> & HandlerTraits;

/** Stands for a handler in another process, where `relay` leads to `callHandler`. */
export interface Relay {
  relay(call: Call, include: Page["include"]): Promise<Output>;
}

export function traitsOf({ virtual, extension, binary, pure, routes }: HandlerTraits): Traits {
  const dotted = extension === undefined ? undefined : String(extension).replace(/^(?=[^.])/, ".");
  if (dotted && !/^\.[\w+-]+$/.test(dotted))
    throw new TypeError(`"${extension}" is not one extension, such as ".html"`);
  return {
    virtual: Boolean(virtual),
    extension: dotted,
    binary: Boolean(binary),
    pure: Boolean(pure),
    hasRoutes: Boolean(routes),
  };
}

export async function routesOf({ routes }: HandlerTraits): Promise<string[]> {
  const urls = (typeof routes === "function" ? await routes() : routes) ?? [];
  if (typeof urls !== "object" || !(Symbol.iterator in urls)) throw new TypeError("they are not a list of URLs");
  return [...urls].map(String);
}

export async function callHandler(handler: AnyHandler, call: Call, include: Page["include"]): Promise<Output> {
  const used: Used = { files: [], folders: [], variables: [], request: false };
  let request: Request | undefined;
  let headers: Headers | undefined;
  let env: Page["env"] | undefined;
  const page: Page = {
    path: call.path,
    file: call.file,
    exists: call.exists,
    data: call.data,
    status: call.status,
    get env(): Page["env"] {
      env ??= watchedVariables(call.env, used);
      return env;
    },
    get request(): Request {
      used.request = true;
      const { url, ...init } = call.request;
      request ??= new Request(url, init as RequestInit);
      return request;
    },
    get headers(): Headers {
      headers ??= new Headers(call.headers);
      return headers;
    },
    read: (path) => read(call, used, path),
    glob: (pattern) => glob(call, used, pattern),
    include,
    notFound: () => NOT_FOUND,
  };

  const result = await handler(call.input as never, page);
  if (result instanceof Response) {
    page.status = result.status === 200 ? page.status : result.status;
    for (const [name, value] of result.headers) page.headers[name === "set-cookie" ? "append" : "set"](name, value);
  }
  const { status, data } = page;
  if (!(Number.isInteger(status) && status >= 200 && status <= 599)) throw new Error(`${status} is not an HTTP status`);
  return {
    body: await bodyOf(result),
    isResponse: result instanceof Response,
    status,
    headers: headers && [...headers],
    data,
    used,
  };
}

async function bodyOf(result: HandlerResult): Promise<Output["body"]> {
  if (typeof result === "string" || result instanceof Uint8Array) return result;
  if (result instanceof ArrayBuffer) return new Uint8Array(result);
  if (result instanceof Response) return result.bytes();
  if (result === NOT_FOUND) return undefined;
  throw new Error(
    `it returned ${result === undefined ? "nothing" : typeof result}, not a string, bytes, a Response or page.notFound()`,
  );
}

function watchedVariables(json: string, used: Used): Page["env"] {
  const pairs: Pair[] = JSON.parse(json);
  const env = Object.fromEntries(pairs.map(([name, value]) => [name, toText(value)]));
  return new Proxy(env, {
    get: (target, name) => {
      if (typeof name === "string") used.variables.push(name);
      return Reflect.get(target, name);
    },
    has: (target, name) => used.variables.push(String(name)) > 0 && name in target,
    getOwnPropertyDescriptor: (target, name) => {
      used.variables.push(String(name));
      return Reflect.getOwnPropertyDescriptor(target, name);
    },
    ownKeys: (target) => {
      used.request = true;
      return Reflect.ownKeys(target);
    },
  });
}

function isWithin(root: string, path: string): boolean {
  const rest = relative(root, path);
  return rest.split(sep)[0] !== ".." && !isAbsolute(rest);
}

/** A relative path starts beside the page or, if its first folder or file is not there, at the root. */
function startOf({ root, file }: Call, used: Used, path: string): string {
  if (path.startsWith("/")) return root;
  const [first = ""] = path.split("/");
  if (/[*?[{(]/.test(first)) return dirname(file);
  const beside = join(dirname(file), first);
  used.files.push(beside);
  return existsSync(beside) ? dirname(file) : root;
}

function read(call: Call, used: Used, path: string): string {
  const isNative = path === call.file || path.startsWith(call.root + sep);
  const file = isNative ? join(path) : join(startOf(call, used, path), path);
  used.files.push(file);
  try {
    if (path !== call.file && !isWithin(call.root, existsSync(file) ? realpathSync(file) : file)) {
      throw new Error("it is outside the site");
    }
    const bytes = readFileSync(file, "latin1");
    return decodeText(bytes, detectCharset(bytes, { markup: /\.s?html?$/i.test(file) })).text;
  } catch (error) {
    throw new Error(`cannot read "${path}": ${describeFileError(error)}`);
  }
}

function glob(call: Call, used: Used, pattern: string): string[] {
  const cwd = startOf(call, used, pattern);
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
  const inside = found.filter((path) => isWithin(call.root, join(cwd, path)));
  return inside.sort().map((path) => (pattern.startsWith("/") ? `/${path}` : path));
}
