// A rebuild and a running server both follow any change to what a handler imports.
import { describe, expect, test } from "bun:test";
import { outcome, withHandler } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const says = (word) => `export default "${word}";`;
const importing = (name) => `import word from "${name}"; export const pure = true; export default () => word;`;
const loading = (name) =>
  `export const pure = true; export default () => import(["${name}"][0]).then((found) => found.default, () => "old");`;
const paths = (...targets) => JSON.stringify({ compilerOptions: { paths: { "@/*": targets } } });
const stored = (word) => ({
  [`node_modules/.store/${word}/package.json`]: '{"name":"pkg"}',
  [`node_modules/.store/${word}/index.js`]: says(word),
});
const BOTH = { "_Kernel/old/w.ts": says("old"), "_Kernel/new/w.ts": says("new") };

async function expectFollowed(files, change) {
  await using site = makeSite(files);
  const { get } = await site.serve();
  const look = async () => {
    // A file that has only just changed is never trusted, which would hide a missing dependency.
    await Bun.sleep(30);
    const { counts } = await site.build();
    return [site.output()["a.htm"], await outcome(get("/a.htm")), counts.errors];
  };
  expect(await look()).toEqual(["old", "old", 0]);
  for (const [name, content] of Object.entries(change)) if (typeof content === "object") site.remove(name);
  site.write(change);
  expect(await look()).toEqual(["new", "new", 0]);
}

test.each([
  [
    "a package is relinked",
    importing("pkg"),
    { ...stored("old"), ...stored("new"), "node_modules/pkg": { link: ".store/old" } },
    { "node_modules/pkg": { link: ".store/new" } },
  ],
  [
    "a file deep in a package is patched",
    importing("@a/pkg"),
    {
      "node_modules/@a/pkg/index.js": 'module.exports = require("./lib/w");',
      "node_modules/@a/pkg/lib/w.js": 'module.exports = "old";',
    },
    { "node_modules/@a/pkg/lib/w.js": 'module.exports = "new";' },
  ],
  [
    "a package's exports change",
    importing("pkg/word"),
    { "node_modules/pkg/package.json": '{"exports":{"./word":"./d/a.js"}}', "node_modules/pkg/d/a.js": says("old") },
    { "node_modules/pkg/package.json": '{"exports":{"./word":"./d/b.js"}}', "node_modules/pkg/d/b.js": says("new") },
  ],
  [
    "a nearer package appears",
    importing("pkg"),
    { "node_modules/pkg/index.js": says("old") },
    { "_Kernel/node_modules/pkg/index.js": says("new") },
  ],
  [
    "the site's package.json maps an import elsewhere",
    importing("#w"),
    { ...BOTH, "_Kernel/package.json": '{"imports":{"#w":"./old/w.ts"}}' },
    { "_Kernel/package.json": '{"imports":{"#w":"./new/w.ts"}}' },
  ],
  [
    "the paths in an extended tsconfig change",
    importing("@/w"),
    { ...BOTH, "_Kernel/tsconfig.json": '{"extends":"./base.json"}', "_Kernel/base.json": paths("./old/*") },
    { "_Kernel/base.json": paths("./new/*") },
  ],
  [
    "an earlier one of the tsconfig paths gets the file",
    importing("@/w"),
    { "_Kernel/old/w.ts": says("old"), "_Kernel/tsconfig.json": paths("./new/*", "./old/*") },
    { "_Kernel/new/w.ts": says("new") },
  ],
  ["a file hides another", importing("../w"), { "_Kernel/w.js": says("old") }, { "_Kernel/w.ts": says("new") }],
  [
    "a symlink to a folder moves",
    importing("../lib/w.ts"),
    { ...BOTH, "_Kernel/lib": { link: "old" } },
    { "_Kernel/lib": { link: "new" } },
  ],
  ["JSON changes", importing("../w.json"), { "_Kernel/w.json": '"old"' }, { "_Kernel/w.json": '"new"' }],
  ["text changes", importing("../w.txt"), { "_Kernel/w.txt": "old" }, { "_Kernel/w.txt": "new" }],
  ["a dynamic import changes", loading("../w.ts"), { "_Kernel/w.ts": says("old") }, { "_Kernel/w.ts": says("new") }],
  ["a missing file appears", loading("../w"), {}, { "_Kernel/w.ts": says("new") }],
  ["a missing package appears", loading("pkg"), { "node_modules/a": "" }, { "node_modules/pkg/index.js": says("new") }],
])("%s", (_what, code, files, change) => expectFollowed(withHandler(code, files), change));

test("a pure handler's page is reused while its imports stay as they are", async () => {
  await using site = makeSite(withHandler(importing("pkg"), { "node_modules/pkg/index.js": says("old") }));
  await Bun.sleep(30);
  await site.build();
  await site.build();
  expect((await site.build()).counts.rendered).toBe(0);
});

describe.skipIf(!Bun.which("perl"))("Perl", () => {
  const LIB = 'use lib map "$ENV{DOCUMENT_ROOT}/_Kernel/$_", "first", "second";';
  const module = (word) => `package W; $word = "${word}"; 1`;

  test.each([
    ["a used module changes", "use W;", { "_Kernel/first/W.pm": module("old") }],
    ["a file that is done changes", 'do "W.pm";', { "_Kernel/first/W.pm": module("old") }],
    ["a module hides another", "require W;", { "_Kernel/second/W.pm": module("old") }],
    ["a missing module appears", '$W::word = "old"; eval { require W };', {}],
  ])("%s", (_what, load, files) =>
    expectFollowed(
      {
        ".htaccess": "AddHandler h .htm",
        "_Kernel/handlers/h.pl": `${LIB} ${load} sub h { print $W::word }`,
        "a.htm": "",
        ...files,
      },
      { "_Kernel/first/W.pm": module("new") },
    ),
  );
});
