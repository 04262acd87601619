// The least that runs the engine from ready parts: a site with one .htaccess file and no other.
import type { Disk, Entry } from "../../src/base/disk.ts";
import { DEFAULT_LIMITS } from "../../src/base/limits.ts";
import type { ConfigNode } from "../../src/config/parse.ts";
import { decidingModules } from "../../src/edge/modules.ts";
import { answer } from "../../src/engine/answer.ts";
import { Registry } from "../../src/engine/module.ts";
import { Site } from "../../src/engine/site.ts";
import { Table } from "../../src/syntax/http/table.ts";

export { compilePattern } from "../../src/syntax/pcre/index.ts";
export { verifyPassword } from "../../src/syntax/secrets/password.ts";

function node(line: string, children?: ConfigNode[]): ConfigNode {
  const [name = "", ...words] = line.split(" ");
  return { name, raw: words.join(" "), at: { file: "/site/.htaccess" }, children };
}

function diskOf(files: Record<string, string>): Disk {
  const entries = new Map();
  const kindOf = (path) => (path in files ? "file" : ["/", "/site", "/site/"].includes(path) ? "folder" : "missing");
  const entryOf = (path) => ({
    path,
    kind: kindOf(path),
    size: files[path]?.length ?? 0,
    mtimeMs: 0,
    mode: 0o644,
    stamp: 1,
    epoch: 0,
  });
  return {
    root: "/site",
    epoch: 0,
    look: (path): Entry => entries.getOrInsertComputed(path, entryOf),
    isCurrent: () => true,
    list: () => new Map(Object.keys(files).map((path) => [path.slice("/site/".length), "file"])),
    listingAtHand: () => undefined,
    read: (path) => files[path],
    stream: (path) => new Blob([files[path]]).stream(),
    checkReadable() {},
    variable: () => undefined,
    forProgram: (path) => path,
    short: (path) => path,
  };
}

export async function ask(lines: string[], files: Record<string, string>, target: string, headers = []) {
  const clear = (req) => {
    req.isCleared = true;
  };
  const registry = new Registry(decidingModules({ guard: { names: [], directives: [], hooks: { guard: clear } } }));
  const site = new Site(
    { registry, limits: DEFAULT_LIMITS, exec: false, now: 0, origin: undefined },
    {
      disk: diskOf({ "/site/.htaccess": "", ...files }),
      server: [[node("<Directory /site", [node("AllowOverride All"), node("Options All")])], []],
      serverRoot: "/site/",
      readAccessFile: () => ({ nodes: lines.map((line) => node(line)) }),
    },
  );
  const origin = { scheme: "https", host: "example.com", port: 443 };
  const question = {
    method: "GET",
    target,
    origin,
    headers: new Table([["Host", origin.host], ...headers]),
    client: { address: "192.0.2.1", port: 1 },
  };
  const result = await answer(site, question, { live: true, mayRun: () => false, errorDocuments: true });
  const problems = [...result.visit.allProblems()].map(({ message }) => message);
  return { status: result.status, location: result.headers.get("Location"), body: result.body, problems };
}
