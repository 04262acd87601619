// Models of how Cloudflare's two products find files. Each asserts the limits that the host's tools check.
import assert from "node:assert/strict";
import { join } from "node:path";
import { decodePath, fileAt, isRead, readHeaderRules, readLines, sendFile } from "./host-files.ts";

function redirect(location, status) {
  return new Response(null, { status, headers: { location } });
}

function nearest404(find, path) {
  const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index)).reverse();
  return folders.map((folder) => find(`${folder}/404.html`)).find(Boolean);
}

/** Gives the line of `_redirects` that answers a path. */
function readRedirects(root) {
  const lines = readLines(join(root, "_redirects")).map((line) => line.split(/\s+/));
  const firstPattern = lines.findIndex(([from]) => /\*|:[A-Za-z]/.test(from));
  const exact = new Map(lines.slice(0, firstPattern === -1 ? undefined : firstPattern).map((line) => [line[0], line]));
  const patterns = lines.slice(exact.size);
  assert.equal(new Set(lines.map(([from]) => from)).size, lines.length, "a source comes twice");
  assert.ok(exact.size <= 2000 && patterns.length <= 100, "too many redirects");
  for (const [from, to] of patterns)
    assert.ok(!from.endsWith("/*") || !/^\/(?:.*\/)?index(?:.html)?$/.test(to), "a loop");
  const regexOf = (from) =>
    new RegExp(
      `^${from
        .replace(/[.+?^$()[\]{}|\\]/g, "\\$&")
        .replace(/:([A-Za-z]\w*)/g, "(?<$1>[^/]+)")
        .replace("*", "(?<splat>.*)")}$`,
    );
  return (path) => {
    const line = exact.get(path) ?? patterns.find(([from]) => regexOf(from).test(path));
    if (!line) return undefined;
    const groups = regexOf(line[0]).exec(path).groups ?? {};
    return { to: line[1].replace(/:([A-Za-z]\w*)/g, (all, name) => groups[name] ?? all), status: Number(line[2]) };
  };
}

/** The assets of a Worker with `html_handling: "none"`. A request that finds nothing gives undefined. */
export function workersAssets(root, { html_handling, not_found_handling }) {
  assert.equal(html_handling, "none");
  const [ruleFor, headers] = [readRedirects(root), readHeaderRules(root)];
  assert.ok(headers.count <= 100, "too many header rules");
  const find = (path) => (/^\/(?:_headers|_redirects|\.assetsignore)$/.test(path) ? undefined : fileAt(root, path));
  function answer(request, { pathname, search }) {
    const rule = ruleFor(pathname);
    if (rule && rule.status !== 200) return redirect(rule.to + (rule.to.includes("?") ? "" : search), rule.status);
    const asked = rule ? rule.to.split("?")[0] : pathname;
    const path = asked.split("/").map(decodePath).join("/").replace(/\/+/g, "/");
    const file = find(path) ?? (not_found_handling === "404-page" ? nearest404(find, path) : undefined);
    if (!file) return undefined;
    if (!isRead(request)) return new Response(null, { status: 405 });
    const strict = path.split("/").map(encodeURIComponent).join("/");
    if (strict !== asked) return redirect(strict + search, 307);
    return sendFile(request, file, { status: find(path) ? 200 : 404, unknownType: "" });
  }
  return (request) => {
    const url = new URL(request.url);
    const response = answer(request, url);
    return response && headers.apply(url.pathname, response);
  };
}

const NOT_UPLOADED =
  /^\/(?:_worker\.js|_redirects|_headers|_routes\.json|functions|\.wrangler)(?:\/|$)|\/(?:node_modules|\.git|\.DS_Store)(?:\/|$)/;

/** The files of a Pages project that has no `_redirects`. */
export function pagesAssets(root) {
  assert.deepEqual(readLines(join(root, "_redirects")), []);
  const headers = readHeaderRules(root);
  assert.ok(headers.count <= 100, "too many header rules");
  const find = (path) => (NOT_UPLOADED.test(path) ? undefined : fileAt(root, path));
  function answer(request, path) {
    if (!isRead(request)) return new Response(null, { status: 405 });
    const moveTo = (place) => redirect(Buffer.from(place).toString("latin1"), 308);
    const bare = path.replace(/\.html$/, "");
    if (find(path) && path.endsWith("/index.html")) return moveTo(path.slice(0, -"index.html".length));
    if (find(path) && bare !== path && !find(bare)) return moveTo(bare);
    const file = path.endsWith("/") ? find(`${path}index.html`) : (find(path) ?? find(`${path}.html`));
    if (file) return sendFile(request, file, {});
    if (find(`${path}/index.html`)) return moveTo(`${path}/`);
    const [missing, home] = [nearest404(find, path), find("/index.html")];
    if (missing || home) return sendFile(request, missing ?? home, { status: missing ? 404 : 200 });
    return new Response(null, { status: 404 });
  }
  return (request) => {
    const { pathname } = new URL(request.url);
    return headers.apply(pathname, answer(request, decodePath(pathname)));
  };
}
