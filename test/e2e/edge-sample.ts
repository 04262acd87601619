// Builds the sample site with a function, and asks an emulator for its URLs.
import { buildEdgeSite, casesFor, checkEdgeCase, KEY, startFallback } from "../hosts/edge-suite.ts";

/** One run is at the root with the key. A short one follows under a base, with no key at the host. */
const RUNS = [
  { base: "", key: KEY },
  {
    base: "/repo",
    names: ["the home page", "a plain file", "a folder's slash", "a rule on the query", "a password with no key"],
  },
];

/** `start(out, key)` starts the emulator, and `only` names the cases to ask it for. */
export async function checkEdgeSample(target, tally, { start, checkOutput, only }) {
  await using fallback = startFallback();
  for (const { base, key, names } of RUNS) {
    await using site = await buildEdgeSite(target, base, fallback.url.origin);
    if (checkOutput && key) await tally.check(`${target} --edge upload`, () => checkOutput(site.out));
    await using host = await start(site.out, key);
    const cases = casesFor({ key }).filter(({ name }) => [names, only].every((list) => list?.includes(name) ?? true));
    for (const expected of cases)
      await tally.check(`${target} --edge ${base}/: ${expected.name}`, () => checkEdgeCase(host.get, expected, base));
  }
}
