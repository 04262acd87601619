import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { EDGE_TARGETS, startEdgeHost } from "../support/edge-hosts.ts";
import { buildEdgeSite, casesFor, checkEdgeCase, KEY, startFallback } from "./edge-suite.ts";

for (const target of EDGE_TARGETS) {
  describe.each([
    ["", KEY],
    ["/repo", undefined],
  ])(`${target} with a function at "%s/"`, (base, key) => {
    let fallback: ReturnType<typeof startFallback>;
    let site: Awaited<ReturnType<typeof buildEdgeSite>>;
    let host: Awaited<ReturnType<typeof startEdgeHost>>;
    beforeAll(async () => {
      fallback = startFallback();
      site = await buildEdgeSite(target, base, fallback.url.origin);
      host = await startEdgeHost(target, site.out);
    });
    afterAll(async () => {
      await fallback.stop(true);
      await site?.[Symbol.asyncDispose]();
    });

    async function get(path, headers, init) {
      const response = await host(new Request(`http://localhost${path}`, { headers, ...init }), { key });
      const isPacked = response.headers.get("content-encoding") === "gzip";
      return isPacked ? new Response(Bun.gunzipSync(await response.bytes()), response) : response;
    }

    for (const expected of casesFor({ key })) test(expected.name, () => checkEdgeCase(get, expected, base));

    test("a plain file does not run the function, and one under a rule does", () => {
      const runs = (path) => host.runsFunction(new Request(`http://localhost${base}${path}`));
      expect(["/plain/logo.png", "/theme.css", "/priv/s", "/plain"].map(runs)).toEqual([false, true, true, true]);
    });
  });
}
