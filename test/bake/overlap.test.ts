import { expect, test } from "bun:test";
import { mapOverlapping } from "../../src/bake/render/overlap.ts";
import { makeSite } from "../support/site.ts";

const NUMBERS = [...Array(20).keys()];

async function mapWatching(wait) {
  const started = [];
  let [inFlight, most] = [0, 0];
  const outcome = await mapOverlapping(NUMBERS, { usual: 2, most: 4 }, async (number) => {
    started.push(number);
    most = Math.max(most, ++inFlight);
    await wait(number);
    inFlight--;
    return number;
  });
  return { ...outcome, started, most };
}

test("pages that never wait do not overlap beyond the usual number", async () => {
  expect(await mapWatching(() => {})).toEqual({ results: NUMBERS, started: NUMBERS, hasWaited: false, most: 2 });
});

test("pages that wait overlap up to the limit, and start and come back in order", async () => {
  const outcome = await mapWatching((number) => Bun.sleep(number === 0 ? 200 : number % 3));
  expect(outcome).toEqual({ results: NUMBERS, started: NUMBERS, hasWaited: true, most: 4 });
});

test("a failure is thrown only once no page is under way", async () => {
  let inFlight = 0;
  const mapping = mapOverlapping(NUMBERS, { usual: 2, most: 4 }, async (number) => {
    if (number === 2) throw new Error("broken");
    inFlight++;
    await Bun.sleep(20);
    inFlight--;
  });
  await expect(mapping).rejects.toThrow("broken");
  expect(inFlight).toBe(0);
});

test("a thread runs one program at a time, though their pages overlap", async () => {
  const page = '<!--#exec cmd="mkdir .lock && sleep 0.02 && rmdir .lock && printf alone" -->';
  const site = makeSite(Object.fromEntries(NUMBERS.map((number) => [`p${number}.shtml`, page])));
  const { diagnostics, counts } = await site.build({ jobs: 1, directives: ["Options +Includes"] });
  expect(diagnostics.filter(({ message }) => message.includes("program"))).toEqual([]);
  expect(counts.errors).toBe(0);
  expect(NUMBERS.map((number) => site.output()[`p${number}.shtml`])).toEqual(NUMBERS.map(() => "alone"));
});
