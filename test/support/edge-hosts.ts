// Runs the output of `build --edge` in this process, as each host would: its routes, its files and its function.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { normalizeRoutes, routesSchema } from "@vercel/routing-utils";
import Ajv from "ajv";
import { pagesAssets, workersAssets } from "./cloudflare-assets.ts";
import { fileAt, globRegex, isRead, readHeaderRules, sendFile } from "./host-files.ts";

export const EDGE_TARGETS = ["cloudflare", "workers", "netlify", "vercel"];

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const notFound = () => new Response(null, { status: 404 });

/** Only loopback is in reach of a function under test. Like the hosts' own, it unpacks what it gets. */
function fetchFromLoopback(input, init) {
  const request = new Request(input, init);
  const { hostname } = new URL(request.url);
  if (!["127.0.0.1", "localhost", "[::1]"].includes(hostname))
    return Promise.reject(new TypeError(`${hostname} is not loopback`));
  return fetch(request, { redirect: "manual" });
}

const compiled = new Map();

/** A module's text as the body of a function that returns its exports. */
function asFunctionBody(code) {
  const asAssignments = (_, list) => list.replace(/([\w$]+) as (\w+),?/g, "exports.$2=$1;");
  const body = code
    .replace(/\bexport ?\{([^}]*)\};\s*$/, asAssignments)
    .replace(/^export default/m, "exports.default=");
  return `"use strict";const exports={};${body};return exports`;
}

/** A fresh copy of a function, which sees these globals and none of Bun's or Node's. Its code is compiled only once. */
function load(file, globals = {}) {
  const text = readFileSync(file, "utf8");
  const [first = "", snapshot = "null"] = /^const HTBAKE_SNAPSHOT=(.*);\n/.exec(text) ?? [];
  const [code, config = ""] = text.slice(first.length).split(/(?=const netlifyConfig)/);
  const all = { Bun: undefined, Buffer: undefined, process: undefined, fetch: fetchFromLoopback, ...globals };
  const run = (text) =>
    compiled.getOrInsertComputed(
      text,
      () => new Function("HTBAKE_SNAPSHOT", ...Object.keys(all), asFunctionBody(text)),
    )(JSON.parse(snapshot), ...Object.values(all));
  return { ...run(code), ...run(config) };
}

function withHeader(request, name, value) {
  const copy = new Request(request);
  if (value === undefined) copy.headers.delete(name);
  else copy.headers.set(name, value);
  return copy;
}

function checkRouteList(routes) {
  assert.ok(routes.length <= 100 && routes.every(({ length }) => length <= 100), "too many routes, or too long");
  for (const wide of routes.filter((route) => route.endsWith("*")))
    assert.equal(routes.filter((route) => route.startsWith(wide.slice(0, -1))).length, 1, `${wide} overlaps`);
}

async function loadWorker(file, assets) {
  const { default: worker } = load(file);
  const ASSETS = { fetch: async (request) => assets(request) ?? notFound() };
  return (request, { address, key }) =>
    worker.fetch(withHeader(request, "cf-connecting-ip", address), { ASSETS, HTBAKE_EDGE_KEY: key });
}

// Each host gives `direct(request)`, its own answer or undefined, and `run(request, visitor)`, which runs the function.

async function cloudflare(out) {
  const { include, exclude } = readJson(out, "_routes.json");
  assert.deepEqual(include, ["/*"]);
  assert.ok(exclude.length < 100);
  checkRouteList(exclude);
  const assets = pagesAssets(out);
  const excluded = exclude.flatMap((route) => [globRegex(route), globRegex(`${route}/`)]);
  return {
    direct: (request) =>
      excluded.some((regex) => regex.test(new URL(request.url).pathname)) ? assets(request) : undefined,
    run: await loadWorker(join(out, "_worker.js"), assets),
  };
}

async function workers(out) {
  const { main, assets: settings } = readJson(out, "wrangler.json");
  assert.equal(settings.binding, "ASSETS");
  const routes = settings.run_worker_first === true ? ["/*"] : settings.run_worker_first;
  checkRouteList(routes);
  const first = routes.map(globRegex);
  const assets = workersAssets(join(out, settings.directory), settings);
  return {
    direct: (request) =>
      first.some((regex) => regex.test(new URL(request.url).pathname)) ? undefined : assets(request),
    run: await loadWorker(join(out, main), assets),
  };
}

async function netlify(out) {
  const root = join(out, Bun.TOML.parse(readFileSync(join(out, "netlify.toml"), "utf8")).build.publish);
  const secrets = new Map();
  const { default: answer, config } = load(join(out, "netlify/edge-functions/htbake.js"), {
    Netlify: { env: secrets },
  });
  const [included, ...excluded] = [config.pattern, ...config.excludedPattern].map((source) => new RegExp(source));
  const headers = readHeaderRules(root);
  const find = (path) =>
    /^\/_(?:headers|redirects)$|\/\.(?!well-known\/)|\/node_modules\//.test(path) ? undefined : fileAt(root, path);
  function files(request) {
    if (!isRead(request)) return new Response(null, { status: 405 });
    const path = new URL(request.url).pathname;
    const file = [path, `${path.replace(/\/$/, "")}.html`, `${path}/index.html`].map(find).find(Boolean);
    const shown = file ?? find("/404.html");
    return headers.apply(
      path,
      shown ? sendFile(request, shown, { status: file ? 200 : 404, hasRanges: true }) : notFound(),
    );
  }
  return {
    direct(request) {
      const { pathname } = new URL(request.url);
      return included.test(pathname) && !excluded.some((regex) => regex.test(pathname)) ? undefined : files(request);
    },
    run(request, { address, key }) {
      secrets.set("HTBAKE_EDGE_KEY", key);
      async function next(other) {
        assert.equal(new URL(other.url).origin, new URL(request.url).origin);
        return files(other);
      }
      return answer(request, { ip: address, next });
    },
  };
}

const isVercelConfig = new Ajv().compile(routesSchema);

async function vercel(out, { variables, onFetch }) {
  const { routes, overrides } = readJson(out, "config.json");
  assert.equal(normalizeRoutes(routes).error, null);
  assert.ok(isVercelConfig(routes), JSON.stringify(isVercelConfig.errors));
  const root = join(out, "static");
  const firstPhase = routes.slice(
    0,
    routes.findIndex(({ handle }) => handle),
  );
  const matches = ({ src, methods, missing = [] }, request) =>
    new RegExp(src).test(new URL(request.url).pathname) &&
    (methods?.includes(request.method) ?? true) &&
    missing.every(({ key }) => !request.headers.has(key));

  function files(request, path, headers = []) {
    const file = fileAt(root, path) ?? fileAt(root, `${path}/index.html`);
    const missing = file ? undefined : routes.find((route) => route.status === 404 && matches(route, request));
    const shown = file ?? (missing && fileAt(root, missing.dest));
    if (!shown) return notFound();
    if (!isRead(request)) return new Response(null, { status: 405 });
    const response = sendFile(request, shown, { status: file ? 200 : 404, hasRanges: true });
    const type = overrides[shown.slice(root.length + 1)]?.contentType;
    if (type) response.headers.set("content-type", type);
    for (const [name] of headers) response.headers.delete(name);
    for (const [name, value] of headers) response.headers.append(name, value);
    return response;
  }
  function direct(request) {
    const route = firstPhase.find((one) => matches(one, request));
    const headers = Object.entries(route?.headers ?? {}).map(([name, text]) => [
      name,
      Buffer.from(text).toString("latin1"),
    ]);
    return route?.middlewarePath ? undefined : files(request, new URL(request.url).pathname, headers);
  }

  const folder = join(out, "functions", `${routes.find((route) => route.middlewarePath).middlewarePath}.func`);
  const { runtime, entrypoint, envVarsInUse } = readJson(folder, ".vc-config.json");
  assert.equal(runtime, "edge");
  const all = { VERCEL_ENV: "preview", VERCEL_URL: "deployment.invalid", ...variables };
  const env = Object.fromEntries(envVarsInUse.map((name) => [name, all[name]]));
  const ownNames = [all.VERCEL_URL, all.VERCEL_BRANCH_URL, all.VERCEL_PROJECT_PRODUCTION_URL];
  async function fetchOwn(input, init) {
    const request = new Request(input, init);
    onFetch?.(request);
    if (!ownNames.includes(new URL(request.url).host)) return fetchFromLoopback(request);
    return direct(request) ?? assert.fail("the function's own request ran it again");
  }
  const { default: middleware } = load(join(folder, entrypoint), { process: { env }, fetch: fetchOwn });
  return {
    direct,
    async run(request, { address, key }) {
      env.HTBAKE_EDGE_KEY = key;
      const response = await middleware(withHeader(request, "x-real-ip", address));
      const rewrite = response.headers.get("x-middleware-rewrite");
      if (rewrite === null) return response;
      assert.equal(new URL(rewrite).origin, new URL(request.url).origin);
      const headers = [...response.headers].filter(([name]) => !/^x-middleware-|^content-type$/.test(name));
      return files(request, new URL(rewrite).pathname, headers);
    },
  };
}

const HOSTS = { cloudflare, workers, netlify, vercel };

/**
 * Gives `(request, { address, key }) => Promise<Response>` for an output folder. `key` is the host's secret. Its
 * `runsFunction(request)` is false where the host answers by itself, with its own ETag, Cache-Control and charset.
 * For Vercel, `options` may have further `variables`, and `onFetch` to see the function's requests.
 */
export async function startEdgeHost(target, out, options = {}) {
  const { direct, run } = await HOSTS[target](out, options);
  const answering =
    (first) =>
    async (request, { address = "127.0.0.1", key } = {}) => {
      const response = first?.(request) ?? (await run(request, { address, key }));
      return request.method === "HEAD" ? new Response(null, response) : response;
    };
  const runsFunction = (request) => direct(request) === undefined;
  return Object.assign(answering(direct), { runsFunction, askFunction: answering() });
}
