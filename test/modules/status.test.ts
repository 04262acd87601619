import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const CONFIG = `<Location /status>
  SetHandler server-status
</Location>
<Location /info>
  SetHandler server-info
  SetEnv NOTE <script>
</Location>
`;

async function figuresOf(response) {
  const lines = (await response.text()).split("\n");
  return Object.fromEntries(lines.map((line) => line.split(": ")));
}

test("the figures count cached replies too, and are never cached themselves", async () => {
  await using site = makeSite({ "htbake.conf": CONFIG, "a.txt": "x".repeat(10 * 1024) });
  const { get } = await site.serve();
  for (const method of ["GET", "GET", "GET", "HEAD"]) await (await get("/a.txt", { method })).text();
  const first = await figuresOf(await get("/status?auto"));
  expect(first).toMatchObject({ "Total Accesses": "4", "Total kBytes": "30", BusyWorkers: "1" });
  expect(Number(first.MemoryKBytes)).toBeGreaterThan(0);
  site.write({ "htbake.conf": `${CONFIG}# Changed.` });
  expect(await figuresOf(await get("/status?auto"))).toMatchObject({ "Total Accesses": "5" });
  expect(await figuresOf(await get("/status?auto"))).toMatchObject({ "Total Accesses": "6" });
});

test.each([
  ["On", true],
  ["Off", false],
])("ExtendedStatus %s decides whether requests are shown", async (flag, isShown) => {
  await using site = makeSite({ "htbake.conf": `${CONFIG}ExtendedStatus ${flag}` });
  const page = await (await site.scriptor().runUri("/status?a&lt;")).text();
  expect(page.includes("<td>GET /status?a&amp;lt;</td>")).toBe(isShown);
  expect(page.includes("Requests answered")).toBe(isShown);
});

test("server-info shows each directive's place, as text", async () => {
  await using site = makeSite({ "htbake.conf": `${CONFIG}AddModuleInfo mod_env.c "<b>Ours</b>"` });
  const { get } = await site.serve();
  const row = "<td>htbake.conf:6</td><td>  SetEnv NOTE &lt;script&gt;</td>";
  expect(await (await get("/info?config")).text()).toContain(row);
  const module = await (await get("/info?mod_env.c")).text();
  expect(module).toContain(row);
  expect(module).toContain("<b>Ours</b>");
  expect(module).not.toContain("SetHandler");
  expect(await (await get("/info?list")).text()).toContain("mod_rewrite.c");
});

test("a build publishes neither, even through an include", async () => {
  await using site = makeSite({
    "htbake.conf": CONFIG,
    "a.shtml": '<!--#include virtual="/status" --><!--#include virtual="/info" -->',
    "b.txt": "kept",
  });
  await site.build({ routes: ["/status", "/info"], keepGoing: true });
  const output = site.output();
  expect(output["b.txt"]).toBe("kept");
  expect(Object.values(output).join()).not.toMatch(/Server (?:Status|Information)/);
});
