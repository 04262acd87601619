// Hosts to try an output folder on. Each gives `get(path, headers)`, which follows no redirect.
import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import { parseAllHeaders } from "@netlify/headers-parser";
import { parseAllRedirects } from "@netlify/redirect-parser";
import { normalizeRoutes, routesSchema } from "@vercel/routing-utils";
import Ajv from "ajv";
import redirector from "netlify-redirector";
import { MODELS } from "../../src/hosts/models/index.ts";
import { splitTarget } from "../../src/syntax/http/url.ts";
import { workersAssets } from "../support/cloudflare-assets.ts";

const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".txt": "text/plain" };

function findFile(root, path, suffixes) {
  const candidates = suffixes.map((suffix) => join(root, decodeURIComponent(path) + suffix));
  return candidates.find((file) => {
    try {
      return statSync(file).isFile();
    } catch {
      return false;
    }
  });
}

function send(file, status = 200, headers = {}) {
  const all = new Headers({ "content-type": TYPES[extname(file)] ?? "application/octet-stream" });
  for (const [name, value] of Object.entries(headers)) all.set(name, value);
  return new Response(Bun.file(file), { status, headers: all });
}

function redirect(location, status) {
  return new Response(null, { status, headers: { location } });
}

/** Files, a.html for /a, a folder's index.html and the root's 404.html. */
function serveFile(root, path, search, headers) {
  const file = findFile(root, path, path.endsWith("/") ? ["index.html"] : ["", ".html"]);
  if (file) return send(file, 200, headers);
  if (findFile(root, path, ["/index.html"])) return redirect(`${path}/${search}`, 301);
  return send(join(root, "404.html"), 404);
}

/** The build's own model of a host, on an output folder. */
export function modelOf(target, out, base = "") {
  const fileOf = (path) => Buffer.concat([Buffer.from(`${out}/`), Buffer.from(path, "latin1")]);
  const has = (path) => existsSync(fileOf(path)) && statSync(fileOf(path)).isFile();
  const model = MODELS[target](
    { has, textOf: (path) => (has(path) ? readFileSync(fileOf(path), "latin1") : "") },
    `${base}/`,
  );
  return (url, headers = {}) => {
    const { status, location, file } = model({ ...splitTarget(url), headers });
    return { status, location, file: file && fileOf(file).toString() };
  };
}

function fileServer(target) {
  return async (out, base) => {
    const ask = modelOf(target, out, base);
    async function get(url) {
      const { status, location, file } = ask(url);
      return file ? send(file, status) : location ? redirect(location, status) : new Response(null, { status });
    }
    return { get, stop() {} };
  };
}

/** Each request that a test makes of a host is also put to the build's model of it, which has to agree. */
function withModel(target, start) {
  return async (out) => {
    const [host, ask] = [await start(out), modelOf(target, out)];
    async function get(url, sent) {
      const response = await host.get(url, sent);
      const { status, location, file } = ask(url, sent);
      assert.deepEqual([url, status, location], [url, response.status, response.headers.get("location") ?? undefined]);
      if (status === 200) assert.equal(await Bun.file(file).text(), await response.clone().text());
      return response;
    }
    return { ...host, get };
  };
}

async function netlify(out) {
  const rules = await parseAllRedirects({ redirectsFiles: [join(out, "_redirects")], minimal: true });
  const blocks = await parseAllHeaders({ headersFiles: [join(out, "_headers")], minimal: false });
  assert.deepEqual([...rules.errors, ...blocks.errors], []);
  const matcher = await redirector.parsePlain(
    await Bun.file(join(out, "_redirects"))
      .text()
      .catch(() => ""),
    {},
  );
  async function get(target, sent = {}) {
    const [path, query = ""] = target.split("?");
    const search = query && `?${query}`;
    const language = sent["accept-language"]?.split(/[,;]/)[0] ?? "";
    const getHeader = (name) => (/language/i.test(name) ? language : "");
    const rule = matcher.match({ scheme: "https", host: "site.invalid", path, query, getHeader, getCookie: () => "" });
    const headers = new Headers();
    for (const block of blocks.headers) {
      if (!new RegExp(`^${RegExp.escape(block.for).replaceAll("\\*", ".*")}$`).test(path)) continue;
      for (const [name, value] of Object.entries(block.values)) headers.append(name, value);
    }
    const find = (url) => findFile(out, url, ["", ".html", "/index.html"]);
    if (!rule || (!rule.force && find(path))) return serveFile(out, path, search, headers.toJSON());
    return rule.status >= 300 && rule.status < 400
      ? redirect(rule.to.includes("?") ? rule.to : rule.to.replace(/(?=#)|$/, () => search), rule.status)
      : send(find(rule.to), rule.status, headers.toJSON());
  }
  return { get, stop() {} };
}

async function vercel(out) {
  const { version, routes, overrides } = await Bun.file(join(out, "config.json")).json();
  assert.equal(version, 3);
  assert.equal(normalizeRoutes(routes).error, null);
  assert.ok(new Ajv().validate(routesSchema, routes));
  const root = join(out, "static");
  const ask = modelOf("vercel", out);
  async function get(url, sent) {
    const { status, location, file } = ask(url, sent);
    if (!file) return location ? redirect(location, status) : new Response(null, { status });
    const bringsHeaders = (route) =>
      route.continue || (route.dest && findFile(root, route.dest, ["", "/index.html"]) === file);
    const matching = routes.filter(
      (route) => bringsHeaders(route) && new RegExp(route.src).test(splitTarget(url).path),
    );
    const type = overrides[file.slice(root.length + 1)]?.contentType;
    return send(
      file,
      status,
      Object.assign({}, ...matching.map(({ headers }) => headers), type && { "content-type": type }),
    );
  }
  return { get, stop() {} };
}

async function workers(out) {
  const { assets } = await Bun.file(join(out, "wrangler.json")).json();
  const find = workersAssets(join(out, assets.directory), assets);
  return {
    get: async (target) => find(new Request(`http://site.invalid${target}`)) ?? new Response(null, { status: 404 }),
    stop() {},
  };
}

export const HOSTS = {
  workers: withModel("workers", workers),
  static: fileServer("static"),
  github: fileServer("github"),
  netlify: withModel("netlify", netlify),
  vercel,
};
