// What the models of hosts have in common: finding a file, sending it, and reading `_headers`.
import { existsSync, readFileSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import types from "mime-db";

const TYPES = new Map(
  Object.entries(types).flatMap(([type, { extensions = [] }]) => extensions.map((name) => [`.${name}`, type])),
);

export function decodePath(path) {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** The file at a decoded path, if there is one. */
export function fileAt(root, path) {
  try {
    const file = join(root, path);
    return file.startsWith(`${root}/`) && statSync(file).isFile() ? file : undefined;
  } catch {
    return undefined;
  }
}

/** Hosts take all text for UTF-8. With `hasRanges`, one range of bytes is honoured. */
export function sendFile(request, file, { status = 200, hasRanges = false, unknownType = "application/octet-stream" }) {
  let body = readFileSync(file);
  const type = (TYPES.get(extname(file).toLowerCase()) ?? unknownType).replace(/^text\/.*/, "$&; charset=utf-8");
  const headers = new Headers({ etag: `"${Bun.hash(body)}"`, "cache-control": "public, max-age=0, must-revalidate" });
  if (type) headers.set("content-type", type);
  if (status === 200 && request.headers.get("if-none-match") === headers.get("etag"))
    return new Response(null, { status: 304, headers });
  const [, first, last] =
    (hasRanges && status === 200 && /^bytes=(\d+)-(\d*)$/.exec(request.headers.get("range"))) || [];
  if (Number(first) < body.length) {
    const end = Math.min(Number(last || Infinity), body.length - 1);
    headers.set("content-range", `bytes ${first}-${end}/${body.length}`);
    [status, body] = [206, body.subarray(Number(first), end + 1)];
  }
  headers.set("content-length", String(body.length));
  return new Response(request.method === "HEAD" ? null : body, { status, headers });
}

export function isRead({ method }) {
  return method === "GET" || method === "HEAD";
}

export function globRegex(glob) {
  return new RegExp(`^${glob.split("*").map(RegExp.escape).join(".*")}$`);
}

export function readLines(file) {
  const lines = existsSync(file) ? readFileSync(file, "latin1").split("\n") : [];
  return lines.map((line) => line.trim()).filter((line) => line !== "" && !line.startsWith("#"));
}

/** Reads a `_headers` file. Every matching rule applies: the first replaces the host's value, and later ones add. */
export function readHeaderRules(root) {
  const rules = [];
  for (const line of readLines(join(root, "_headers"))) {
    if (line.startsWith("/")) rules.push({ regex: globRegex(line), lines: [] });
    else rules.at(-1).lines.push(line);
  }
  function apply(path, response) {
    const given = new Set();
    for (const line of rules.filter(({ regex }) => regex.test(path)).flatMap(({ lines }) => lines)) {
      const [, name, value] = /^(?:! )?([^:]+)(?::\s*(.*))?$/.exec(line);
      if (value === undefined) response.headers.delete(name);
      else response.headers[given.has(name.toLowerCase()) ? "append" : "set"](name, value);
      given.add(name.toLowerCase());
    }
    return response;
  }
  return { count: rules.length, apply };
}
