// Runs the suites of URLs against Cloudflare's emulator. It is too heavy for `bun test`: use `npm run test:cloudflare`.
import assert from "node:assert/strict";
import { CASES, checkCase, SITE } from "../hosts/suite.ts";
import { makeSite } from "../support/site.ts";
import { checkEdgeSample } from "./edge-sample.ts";
import { install, makeTally } from "./emulators.ts";
import { checkUpload, startWrangler } from "./wrangler.ts";

const tally = makeTally("Cloudflare");

async function checkTarget(target) {
  for (const base of ["", "/repo"]) {
    await using site = makeSite(SITE);
    assert.ok((await site.build({ target, base: base || undefined })).ok);
    await using wrangler = await startWrangler(target, site.out);
    for (const expected of CASES)
      await tally.check(`${target} ${base}${expected.url}`, () =>
        checkCase(wrangler.get, expected, { hasRules: true, base }),
      );
    await tally.check(`${target} rule files`, () =>
      assert.doesNotMatch(wrangler.log(), /invalid (?:redirect|header)/i),
    );
    if (!base) await tally.check(`${target} upload`, () => checkUpload(target, site.out));
  }
  await checkEdgeSample(target, tally, {
    start: (out, key) => startWrangler(target, out, key),
    checkOutput: (out) => checkUpload(target, out),
  });
}

await install("wrangler");
await Promise.all(["cloudflare", "workers"].map((target) => tally.check(target, () => checkTarget(target))));
tally.exit();
