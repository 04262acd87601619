// A user's program. install.e2e.ts runs it beside the installed package, in Node and in Bun. It must end by itself.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as htbake from "htbake";

const { build, check, explain, Scriptor, serve, UsageError, verify } = htbake;
const [source, out] = process.argv.slice(2);

// Calls that come after a change of folder start from the new one.
await assert.rejects(build({ source: "nowhere" }), UsageError);
process.chdir(source);

const progress = [];
const shout = Object.assign(
  async (input, page) =>
    page.exists ? `${input} ${page.read(page.glob("*.text")[0])} ${await page.include("/program.htm")}` : page.path,
  { virtual: true, routes: () => new Set(["/made.txt"]) },
);
const result = await build({ out, steps: { shout }, onProgress: (...counts) => progress.push(counts) });
assert.deepEqual(result.diagnostics, []);
assert.equal(readFileSync(`${out}/loud.txt`, "utf8"), "quiet Hello 3 at /program.htm");
assert.equal(readFileSync(`${out}/made.txt`, "utf8"), "/made.txt");
assert.ok(progress.at(-1)[0] > 0);

const failing = () => assert.fail("burnt");
const [problem] = (await build({ out, steps: { shout: failing } })).diagnostics;
assert.match(problem.message, /burnt/);

assert.equal((await check()).ok, true);
assert.equal((await explain("/loud.txt")).source, "loud.txt");

const requested = [];
const server = await serve({ port: 0, reload: false, onRequest: ({ url }) => requested.push(url) });
assert.equal(await (await fetch(`${server.url}loud.txt`)).text(), "QUIET");
await assert.rejects(serve({ port: server.port }), /already in use/);
assert.equal((await verify({ against: server.url })).ok, true);
await server.stop();
assert.equal(requested[0], "/loud.txt");

const reverse = Object.assign((bytes) => bytes.reverse(), { binary: true });
const remember = (input, page) => {
  Object.assign(page.data, { day: new Date(0), twice: (text) => text + text });
  return input;
};
const answer = async (input, { data, request }) =>
  new Response(`${data.twice(input)} ${data.day.getUTCFullYear()} ${await request.text()}`, { status: 201 });
const scriptor = new Scriptor().addHandler({ txt: [reverse, remember] }).pushHandler("txt", answer);
const response = await scriptor.fetch(new Request("http://localhost/loud.txt", { method: "POST", body: "é" }));
assert.deepEqual([response.status, await response.text()], [201, "teiuqteiuq 1970 é"]);
assert.equal(await (await scriptor.removeHandler("txt").runUri("/loud.txt")).text(), "quiet");
assert.equal(await (await scriptor.runUri("/perl.text")).text(), "Hello, from Perl");

console.log(Object.keys(htbake).sort().join(" "));
