import { expect, test } from "bun:test";
import { join } from "node:path";
import { deploy } from "./support/edge.ts";
import { makeSite } from "./support/site.ts";

const source = join(import.meta.dir, "../example-site");

test("the example site builds with nothing to report", async () => {
  await using site = makeSite();
  const { diagnostics, dynamic } = await site.build({ source, strict: true });
  expect(diagnostics).toEqual([]);
  expect(dynamic.map(({ url }) => url)).toEqual(["/timer.cgi"]);
  const output = site.output();
  expect(output["loaf.html"]).toContain("<td>72%</td><td>360&nbsp;g</td>");
  expect(output["batch/index.html"]).toContain("<td>80%</td><td>2.4 kg</td>");
  expect(output["notes/index.html"]).toContain('<a href="/notes/starter.html">');
  expect(output["404.html"]).toContain("<footer>");
  expect(Object.keys(output).filter((name) => /(?:^|\/)[_.]|\.(?:md|ts|cgi)$/.test(name))).toEqual([]);
});

test("with --edge, its rule on the query works at the host", async () => {
  await using site = await deploy({}, { source, strict: true });
  expect((await site.get("/loaf.html?flour=rye")).status).toBe(410);
  expect(await (await site.get("/loaf.html?flour=wheat")).text()).toContain("360&nbsp;g");
});

test("its dynamic page answers when served", async () => {
  await using site = makeSite();
  const server = await site.serve({ source });
  const page = await (await server.get("/timer.cgi?start=17")).text();
  expect(page).toContain("<td>Take it out</td><td>10:15</td>");
  expect(page).toContain("<footer>");
});
