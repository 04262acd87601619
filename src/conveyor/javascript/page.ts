// The handler's side of a call. It runs in a worker, or in place for a function given to the library.

import type { Pair } from "../../syntax/http/table.ts";
import { toBuffer, toText } from "../../syntax/text/bytes.ts";
import type { Handler, HandlerResult, HandlerTraits, NotFound, Page, SiteView } from "../contract.d.ts";
import type { Call, Output, PageInfo, Services, Traits, Used } from "./messages.ts";
import { glob, read } from "./site-files.ts";
import { pageListerOf, siteDataOf } from "./site-view.ts";

const NOT_FOUND: NotFound = Object.freeze({ notFound: true });

export type AnyHandler = Handler<never> & HandlerTraits;

/** Stands for a handler in another process, where `relay` leads to `callHandler`. */
export interface Relay {
  relay(call: Call, services: Services): Promise<Output>;
  relayRoutes(services: Services): Promise<string[]>;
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

export async function routesOf({ routes }: HandlerTraits, { ask, siteData }: Services): Promise<string[]> {
  const view: SiteView = {
    get site(): SiteView["site"] {
      return siteDataOf(siteData);
    },
    pages: pageListerOf(ask),
  };
  const urls = (typeof routes === "function" ? await routes(view) : routes) ?? [];
  if (typeof urls !== "object" || !(Symbol.iterator in urls)) throw new TypeError("they are not a list of URLs");
  return [...urls].map(String);
}

export async function callHandler(handler: AnyHandler, call: Call, { ask, siteData }: Services): Promise<Output> {
  const used: Used = { files: [], folders: [], variables: [], request: false, siteData: false };
  const info = call.page;
  let request: Request | undefined;
  let headers: Headers | undefined;
  let env: Page["env"] | undefined;
  const page: Page = {
    path: info.path,
    file: info.file,
    exists: info.exists,
    data: call.data,
    status: call.status,
    get env(): Page["env"] {
      env ??= watchedVariables(info.env, used);
      return env;
    },
    get request(): Request {
      used.request = true;
      request ??= requestOf(info);
      return request;
    },
    get headers(): Headers {
      headers ??= headersOf(call);
      return headers;
    },
    get site(): Page["site"] {
      used.siteData = true;
      return siteDataOf(siteData);
    },
    read: (path) => read(info, used, path),
    glob: (pattern) => glob(info, used, pattern),
    include: (url) => ask({ url: String(url) }),
    pages: pageListerOf(ask),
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
    body: result instanceof Response ? await result.bytes() : bodyOf(result),
    isResponse: result instanceof Response,
    status,
    headers: headers && [...headers],
    data,
    used,
  };
}

function requestOf({ url, method, requestHeaders, requestBody }: PageInfo): Request {
  const body = requestBody === undefined ? undefined : toBuffer(requestBody);
  return new Request(url, { method, headers: JSON.parse(requestHeaders), body });
}

function headersOf({ contentType, headers }: Call): Headers {
  const pairs: [string, string][] = JSON.parse(headers);
  return new Headers(contentType ? [["Content-Type", contentType], ...pairs] : pairs);
}

function bodyOf(result: Exclude<HandlerResult, Response>): Output["body"] {
  if (typeof result === "string" || result instanceof Uint8Array) return result;
  if (result instanceof ArrayBuffer) return new Uint8Array(result);
  if (result === NOT_FOUND) return undefined;
  const what = result === undefined ? "nothing" : typeof result;
  throw new Error(`it returned ${what}, not a string, bytes, a Response or page.notFound()`);
}

function watchedVariables(json: string, used: Used): Page["env"] {
  const pairs: Pair[] = JSON.parse(json);
  const env = Object.fromEntries(pairs.map(([name, value]) => [name, toText(value)]));
  return new Proxy(env, {
    get: (target, name) => {
      if (typeof name === "string") used.variables.push(name);
      return Reflect.get(target, name);
    },
    has: (target, name) => {
      used.variables.push(String(name));
      return name in target;
    },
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
