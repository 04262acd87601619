import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const HANDLER = "AddHandler imap-file .map";

test("a fault in a map is reported at its line", async () => {
  await using site = makeSite({ ".htaccess": HANDLER, "a.map": "# Places\nrect\n" });
  const heard = [];
  const { get } = await site.serve({ onDiagnostics: (diagnostics) => heard.push(...diagnostics) });
  expect((await get("/a.map")).status).toBe(500);
  expect(heard).toMatchObject([{ severity: "error", file: "a.map", line: 2 }]);
});

test("a build writes the menu", async () => {
  await using site = makeSite({ ".htaccess": HANDLER, "a.map": 'rect http://other.test/ "There" 1,1 2,2' });
  await site.build();
  expect(Object.values(site.output()).join()).toContain('<a href="http://other.test/">There</a>');
});
