// Runs the suite of URLs against Cloudflare's emulator. It is too heavy for `bun test`: use `npm run test:cloudflare`.
import assert from "node:assert/strict";
import { makeSite } from "../support/site.ts";
import { CASES, checkCase, SITE } from "../targets/suite.ts";
import { startWrangler } from "./wrangler.ts";

let failed = 0;
for (const base of ["", "/repo"]) {
  await using site = makeSite(SITE);
  assert.ok((await site.build({ target: "cloudflare", base: base || undefined })).ok);
  await using wrangler = await startWrangler(site.out);
  for (const expected of CASES) {
    await checkCase(wrangler.get, expected, { hasRules: true, base }).catch((error) => {
      failed++;
      console.error(`failed ${base}${expected.url}: ${error.message}`);
    });
  }
  assert.doesNotMatch(wrangler.log(), /invalid (?:redirect|header)/i);
}
console.log(`Cloudflare: ${CASES.length * 2 - failed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
