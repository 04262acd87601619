import { expect, test } from "bun:test";
import { ofSeverity, outcome, withHandler } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const HANDLER = "_Kernel/handlers/h.ts";
const misbehaving = (statement) =>
  withHandler(
    `export default async (input: string, page) => {\n  if (input === "bad") {\n    ${statement};\n  }\n  return input;\n};`,
    {
      "bad.htm": "bad",
      "z.htm": "Z",
    },
  );

async function expectFailure(statement, words, line, seconds = 20) {
  await using site = makeSite(misbehaving(statement));
  const limits = { "script-seconds": seconds };
  const heard = [];
  const { get } = await site.serve({ limits, onDiagnostics: (found) => heard.push(...found) });
  const [result, status] = await Promise.all([site.build({ limits, keepGoing: true }), outcome(get("/bad.htm"))]);
  const expected = [{ file: HANDLER, line, includedFrom: [{ file: "bad.htm" }] }];
  expect(ofSeverity(result, "error")).toMatchObject(expected);
  expect(heard).toMatchObject(expected);
  expect(heard[0].message).toMatch(new RegExp(`^the handler h failed: .*${words}`));
  expect(site.output()).toMatchObject({ "a.htm": "A", "z.htm": "Z" });
  expect([status, await outcome(get("/a.htm"))]).toEqual([500, "A"]);
}

test.concurrent.each([
  ["throws", 'throw new Error("boom")', "boom", 3],
  ["throws a string", 'throw "boom"', "boom", undefined],
  ["recurses", "const f = () => 1 + f(); f()", "call stack", 3],
  ["exits", "process.exit(3)", "exit", 3],
  ["aborts", "process.abort()", "abort", 3],
  ["kills its process", 'require("node:process").kill(process.pid, "SIGKILL")', "kill", 3],
  ["returns nothing", "return", "returned nothing", undefined],
  ["sets a wrong status", "page.status = 7", "not an HTTP status", undefined],
])("a handler that %s fails its own page, by name", (_, statement, words, line) =>
  expectFailure(statement, words, line),
);

// Loading a handler has the same limit, so these do not share the machine with the workers of other tests.
test.each([
  ["hangs", "await new Promise(() => {})"],
  ["spins", "for (;;)"],
])("a handler that %s is stopped, and fails its own page", (_, statement) =>
  expectFailure(statement, "script-seconds", undefined, 3),
);

test("a fault that a finished page left behind does not fail the next one", async () => {
  await using site = makeSite(
    withHandler(
      `export default async (input) => {
      if (input === "A") setTimeout(() => Promise.reject(new Error("left behind")), 20);
      else await Bun.sleep(100);
      return input;
    };`,
      { "b.htm": "B" },
    ),
  );
  // Inside the test runner's own process, an unhandled rejection ends the worker whatever listens for it.
  const { status, stderr } = await site.run(["build", "site", "--out", "out"]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("after its page was done: left behind")]);
  expect(site.output()).toMatchObject({ "a.htm": "A", "b.htm": "B" });
});

test.each([99_999_999, Infinity])("a time limit of %d seconds is as good as none", async (seconds) => {
  await using site = makeSite(withHandler("export default (input) => Bun.sleep(20).then(() => input);"));
  expect((await site.build({ limits: { "script-seconds": seconds } })).diagnostics).toEqual([]);
});

test("a page that includes itself fails at the limit", async () => {
  await using site = makeSite(withHandler("export default (_, page) => page.include(page.path);"));
  const errors = ofSeverity(await site.build({ limits: { "include-depth": 2 } }), "error");
  expect(errors.map(({ message }) => message).join()).toContain("include-depth");
});

test.each([
  ["a syntax error", "\nexport default (x => ;", 2],
  ["a missing import", '\nimport "./gone.ts"; export default (x) => x;', 2],
  ["a throw at the top", '\nthrow new Error("top");', 2],
  ["two extensions", 'export const extension = ".min.js"; export default (x) => x;', undefined],
  ["no function", "export const pure = true;", undefined],
])("a module with %s is one error, at its place", async (_what, code, line) => {
  await using site = makeSite(withHandler(code, { "b.htm": "B" }));
  const errors = ofSeverity(await site.build(), "error");
  expect(errors).toMatchObject([{ file: HANDLER, line, message: expect.stringContaining("the handler h") }]);
});

test("the command prints a failure, even in a timer, with no stack trace, and what a handler prints stays out of the result", async () => {
  await using site = makeSite(
    misbehaving(
      'console.log("one"); console.info("two"); process.stdout.write("three"); await new Promise(() => setTimeout(() => { throw new Error("boom") }))',
    ),
  );
  const json = await site.run(["build", "site", "--out", "out", "--json"]);
  expect([json.status, JSON.parse(json.stdout).ok]).toEqual([1, false]);
  const { stderr } = await site.run(["build", "site", "--out", "out"]);
  for (const words of ["one", "two", "three", `${HANDLER}:3`, "boom", "bad.htm"]) expect(stderr).toContain(words);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("an edit to a handler or to what it imports shows on the next request", async () => {
  const code = (mark) => `import { word } from "../word.ts"; import data from "../data.json"; import dep from "dep";
    export default async () => "${mark}" + word + data.n + dep + (await import("../late.ts")).late;`;
  await using site = makeSite(
    withHandler(code("a"), {
      "_Kernel/word.ts": 'export const word = "b";',
      "_Kernel/late.ts": 'export const late = "e";',
      "_Kernel/data.json": '{ "n": "c" }',
      "node_modules/dep/package.json": '{ "name": "dep" }',
      "node_modules/dep/index.js": 'module.exports = "d";',
    }),
  );
  const { get } = await site.serve();
  for (const [files, expected] of [
    [{}, "abcde"],
    [{ [HANDLER]: code("A") }, "Abcde"],
    [{ "_Kernel/word.ts": "export const = ;" }, 500],
    [{ "_Kernel/word.ts": 'export const word = "B";' }, "ABcde"],
    [{ "_Kernel/data.json": '{ "n": "C" }' }, "ABCde"],
    [{ "_Kernel/late.ts": "export const = ;" }, 500],
    [{ "_Kernel/late.ts": 'export const late = "E";' }, "ABCdE"],
  ]) {
    site.write(files);
    await Bun.sleep(15);
    expect(await outcome(get("/a.htm"))).toBe(expected);
  }
});
