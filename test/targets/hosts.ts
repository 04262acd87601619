// Hosts to try an output folder on. Each gives `get(path, headers)`, which follows no redirect.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { extname, join } from "node:path";
import { parseAllHeaders } from "@netlify/headers-parser";
import { parseAllRedirects } from "@netlify/redirect-parser";
import { normalizeRoutes, routesSchema } from "@vercel/routing-utils";
import Ajv from "ajv";
import redirector from "netlify-redirector";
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

/** Files, a folder's index.html and the root's 404.html. GitHub Pages also finds a.html for /a. */
function serveFile(root, path, bareSuffixes, headers = {}) {
  const file = findFile(root, path, path.endsWith("/") ? ["index.html"] : bareSuffixes);
  if (file) return send(file, 200, headers);
  if (findFile(root, path, ["/index.html"])) return redirect(`${path}/`, 301);
  return send(join(root, "404.html"), 404);
}

function fileServer(bareSuffixes) {
  return async (out, base = "") => {
    const server = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch(request) {
        const response = serveFile(out, new URL(request.url).pathname.slice(base.length), bareSuffixes);
        const location = response.headers.get("location");
        return location ? redirect(base + location, 301) : response;
      },
    });
    return { get: (path) => fetch(server.url.origin + path, { redirect: "manual" }), stop: () => server.stop(true) };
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
    const language = sent["accept-language"]?.split(/[,;]/)[0] ?? "";
    const getHeader = (name) => (/language/i.test(name) ? language : "");
    const rule = matcher.match({ scheme: "https", host: "site.invalid", path, query, getHeader, getCookie: () => "" });
    const headers = new Headers();
    for (const block of blocks.headers) {
      if (!new RegExp(`^${RegExp.escape(block.for).replaceAll("\\*", ".*")}$`).test(path)) continue;
      for (const [name, value] of Object.entries(block.values)) headers.append(name, value);
    }
    const find = (url) => findFile(out, url, ["", ".html", "/index.html"]);
    if (!rule || (!rule.force && find(path))) return serveFile(out, path, ["", ".html"], headers.toJSON());
    return rule.status >= 300 && rule.status < 400
      ? redirect(rule.to, rule.status)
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
  async function get(target, sent = {}) {
    const [path] = target.split("?");
    const headers = {};
    const show = (url, status) => {
      const file = findFile(root, url, ["", "/index.html"]);
      const type = overrides[file?.slice(root.length + 1)]?.contentType;
      return file && send(file, status, { ...headers, ...(type && { "content-type": type }) });
    };
    let phase = "";
    for (const route of routes) {
      phase = route.handle ?? phase;
      const found = route.handle === "filesystem" && show(path, 200);
      if (found) return found;
      const groups = route.src && new RegExp(route.src).exec(path);
      const holds = (route.has ?? []).every(({ key, value }) => new RegExp(value).test(sent[key] ?? ""));
      if (!groups || !holds || (phase === "error" && route.status !== 404)) continue;
      const fill = (text) => text.replace(/\$(\d)/g, (_, number) => groups[number] ?? "");
      if (route.continue) Object.assign(headers, route.headers);
      else
        return route.dest
          ? show(fill(route.dest), route.status ?? 200)
          : redirect(fill(route.headers.Location), route.status);
    }
    return new Response(null, { status: 404 });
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

export const HOSTS = { workers, static: fileServer([""]), github: fileServer(["", ".html"]), netlify, vercel };
