// Which URLs each host keeps from the function, on sites too large to name every file.
import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { TARGETS } from "../../src/hosts/index.ts";
import { EDGE_TARGETS, startEdgeHost } from "../support/edge-hosts.ts";
import { makeSite, writeFiles } from "../support/site.ts";

const range = (count) => Array.from({ length: count }, (_, index) => index);

/** Emits for plain URLs, given with their headers, and for others. The function is a stand-in. */
function emit(target, plain, others, more = {}) {
  const { edge } = TARGETS[target];
  const fileOf = (url) => edge.pageFolder("/") + url.slice(1);
  const pages = plain.map(([url, headers = []]) => ({ url, file: fileOf(url), headers, needsType: false }));
  const hosting = { base: "/", ownFile: () => "", code: "export default {};", isFreeOfRules: () => true };
  const emitted = edge.emit({ ...hosting, plain: pages, others, ...more });
  const output = Object.fromEntries([...plain.map(([url]) => url), ...others].map((url) => [fileOf(url), url]));
  return { ...emitted, output: { ...output, ...emitted.files } };
}

/** Checks that just the URLs said to be direct skip the function, and that they have their headers. */
async function check(target, plain, others, more) {
  const { direct, notes, output } = emit(target, plain, others, more);
  expect(notes).toEqual([]);
  await using site = makeSite();
  writeFiles(site.out, output);
  const host = await startEdgeHost(target, site.out);
  const request = (url) => new Request(`http://localhost${url}`);
  const skipping = [...plain.map(([url]) => url), ...others].filter((url) => !host.runsFunction(request(url)));
  expect(skipping.sort()).toEqual(direct.toSorted());
  expect(others.filter((url) => direct.includes(url))).toEqual([]);
  for (const [url, headers = []] of plain.filter(([one]) => direct.includes(one)).slice(0, 300)) {
    const response = await host(request(url));
    expect([await response.text(), response.headers.get("x-n")]).toEqual([url, headers[0]?.[1] ?? null]);
  }
  return { direct, runs: (url) => host.runsFunction(request(url)) };
}

describe.each(EDGE_TARGETS)("%s", (target) => {
  test("keeps no file from the function that needs it, whatever the tree", async () => {
    const folder = fc.array(fc.constantFrom("a", "b", "c", "long".repeat(12)), { maxLength: 3 });
    const file = fc.tuple(folder, fc.nat(40), fc.constantFrom(".png", ".css", ".html", "", "@.txt"));
    const urls = fc.uniqueArray(
      file.map(([names, n, ending]) => `/${[...names, n].join("/")}${ending}`),
      { minLength: 250, maxLength: 350 },
    );
    const property = fc.asyncProperty(urls, fc.integer({ min: 2, max: 60 }), async (all, every) => {
      const plain = all.flatMap((url, n) => (n % every ? [[url, n % 7 ? [] : [["X-N", String(n % 3)]]]] : []));
      await check(target, plain, [...all.filter((_, n) => n % every === 0), "/404.html"]);
    });
    await fc.assert(property, { seed: 1, numRuns: 5, endOnFailure: true });
  });

  const pictures = range(2500).map((n) => [`/img/a-picture-with-a-long-name-${n}.png`]);

  test("thousands of pictures skip the function, though their folder's URL does not", async () => {
    const { direct, runs } = await check(target, [...pictures, ["/site.css"]], ["/404.html", "/doc/a.png"]);
    expect(direct).toHaveLength(2501);
    expect(["/img", "/img/", "/doc/b.png"].map(runs)).toEqual([true, true, true]);
  });

  test("a missing file runs the function where a rule may answer for it", async () => {
    const { direct, runs } = await check(target, [...pictures, ["/site.css"]], ["/404.html"], {
      isFreeOfRules: () => false,
    });
    expect(direct).toContain("/site.css");
    expect(runs("/img/missing.png")).toBe(true);
  });

  test("files whose headers do not fit run the function", async () => {
    const plain = range(150).map((n) => [`/${n}.txt`, [["X-N", String(n)]]]);
    const { direct } = await check(target, [...plain, ["/a.svg", [["Content-Encoding", "$1"]]]], ["/404.html"]);
    expect(direct.length).toBeGreaterThan(50);
    expect(direct).not.toContain("/a.svg");
  });
});

test.each([
  ["cloudflare", 65, "error", "Cloudflare Pages has a limit of 65,536 KiB"],
  ["workers", 65, "error", "Cloudflare Workers has a limit of 65,536 KiB"],
  ["netlify", 21, "error", "Netlify has a limit of 20,480 KiB"],
  ["vercel", 5, "error", "Vercel has a limit of 4,096 KiB"],
  ["vercel", 2, "warning", "Hobby plan has a limit of 1,024 KiB"],
])("a function on %s of %d MiB gives the severity %s", (target, mebibytes, severity, cause) => {
  // Gzip looks back only 32 KiB, so it gains nothing from these repeats.
  const noise = Buffer.from(crypto.getRandomValues(new Uint8Array(65_536))).toString("latin1");
  const { notes } = emit(target, [], [], { code: noise.repeat(mebibytes * 16) });
  expect(notes).toMatchObject([{ severity, cause: expect.stringContaining(cause) }]);
});

test.each(["cloudflare", "workers", "netlify"])("the site's own rule files get a warning on %s", async (target) => {
  await using site = makeSite({ "a.css": "a", _redirects: "/* /b.css 200\n", _headers: "/*\n  X-Own: 1\n" });
  const { diagnostics } = await site.build({ target, edge: true });
  expect(diagnostics.map(({ message }) => /own (_\w+)/.exec(message)[1]).sort()).toEqual(["_headers", "_redirects"]);
  const response = await (await startEdgeHost(target, site.out))(new Request("http://localhost/a.css"));
  expect([await response.text(), response.headers.get("x-own")]).toEqual(["a", "1"]);
});
