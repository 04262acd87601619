import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";
import { HOSTS } from "./hosts.ts";
import { CASES, checkCase, SITE } from "./suite.ts";

test("the engine itself passes the suite", async () => {
  await using site = makeSite(SITE);
  const { get } = await site.serve();
  for (const expected of CASES) await checkCase((path) => get(path), expected, { hasRules: true });
});

for (const [target, start] of Object.entries(HOSTS)) {
  for (const base of ["", "/repo"]) {
    describe(`${target}${base && " under a base"}`, () => {
      const hasRules = target !== "static" && target !== "github";
      const site = makeSite(SITE);
      let host: Awaited<ReturnType<typeof start>>;
      beforeAll(async () => {
        expect((await site.build({ target, base: base || undefined })).ok).toBe(true);
        host = await start(site.out, base);
      });
      afterAll(async () => {
        await host?.stop();
        await site[Symbol.asyncDispose]();
      });

      for (const expected of CASES.filter(({ rules }) => hasRules || !rules))
        test(expected.url, () => checkCase(host.get, expected, { hasRules, base }));

      test("nothing tells of what is withheld, or of localhost", () => {
        expect(JSON.stringify(site.output())).not.toMatch(/salaries|private|htaccess|localhost/);
      });

      test("a second build writes nothing", async () => {
        expect((await site.build({ target, base: base || undefined })).counts).toMatchObject({
          written: 0,
          removed: 0,
        });
      });
    });
  }
}
