import { expect, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import { parseLogLine } from "../../../src/bake/list/traffic/log-line.ts";
import { readLogs } from "../../../src/bake/list/traffic/read-logs.ts";
import { Tally } from "../../../src/bake/list/traffic/tally.ts";
import { logOf } from "../../support/logs.ts";
import { makeSite } from "../../support/site.ts";

const RUNS = { seed: 1, numRuns: 300 };
const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
const forgery = fc.constant(' [10/Oct/2025:13:55:36 -0700] "GET /forged HTTP/1.1" 200 1');
const text = fc.string({ unit: fc.oneof(byte, forgery), maxLength: 6 });

/** As Apache writes a value into its log. */
const escaped = (value) =>
  value
    .replace(/["\\]/g, "\\$&")
    .replace(/[^ -~]/g, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);

const entries = fc.record({
  host: fc.constantFrom("", "example.com ", "example.com:443 "),
  address: fc.oneof(fc.ipV4(), fc.ipV6(), fc.domain()),
  user: text,
  method: fc.constantFrom("GET", "GET", "HEAD", "POST"),
  target: fc.string({ unit: byte }).map((rest) => `/${rest.replaceAll(" ", "")}`),
  status: fc.integer({ min: 100, max: 599 }),
  size: fc.oneof(fc.nat(), fc.constant("-")),
  agent: fc.option(text),
});

function lineOf({ host, address, user, method, target, status, size, agent }) {
  const request = `"${method} ${escaped(target)} HTTP/1.1" ${status} ${size}`;
  const combined = agent === null ? "" : ` "${escaped(agent)}" "${escaped(agent)}"`;
  return `${host}${address} - ${escaped(user) || '""'} [01/Feb/2026:00:00:59 +0100] ${request}${combined}\n`;
}

const isHit = ({ method, status }) => method === "GET" && status >= 200 && status < 400;

test("a line gives its own request, whatever the visitor put in the other fields", () => {
  fc.assert(
    fc.property(entries, (entry) => parseLogLine(lineOf(entry), 0) === (isHit(entry) && entry.target)),
    RUNS,
  );
});

test("a line that is cut before its size is odd, and takes nothing from the next", () => {
  fc.assert(
    fc.property(entries, entries, fc.nat(), (entry, next, cut) => {
      const line = lineOf({ ...entry, agent: null, size: "-" });
      return parseLogLine(`${line.slice(0, cut % (line.length - 1))}\n${lineOf(next)}`, 0) === undefined;
    }),
    RUNS,
  );
});

test("logs of many chunks are counted whole, in any encoding of their line ends and letters", async () => {
  const sample = fc.sample(entries, { seed: 1, numRuns: 2000 });
  const log = `${sample.map(lineOf).join("")}${"x".repeat(200_000)}\n\n${logOf("/last").trim()}`;
  const files = {
    plain: log,
    windows: `\ufeff${log.replaceAll("\n", "\r\n")}`,
    mac: log.replaceAll("\n", "\r"),
    wide: Buffer.from(`\ufeff${log}`, "utf16le"),
    joined: Buffer.concat([Bun.gzipSync(log.slice(0, 1001)), Bun.gzipSync(log.slice(1001))]),
  };
  await using site = makeSite(files);
  for (const name of Object.keys(files)) {
    const { lines, skipped, hits } = await readLogs([join(site.source, name)]);
    expect([name, lines, skipped, hits]).toEqual([name, 2002, 1, sample.filter(isHit).length + 1]);
  }
});

test("a full tally finds what is frequent, however late, and its weights stand for the rest", () => {
  const tally = new Tally(1000);
  for (let index = 0; index < 100_000; index++) tally.add(index > 50_000 && index % 10 === 0 ? "/late" : `/${index}`);
  expect(tally.counts.size).toBeLessThanOrEqual(1000);
  expect(tally.counts.get("/late").hits).toBeWithin(4500, 5000);
  expect(tally.counts.values().reduce((sum, { weight }) => sum + weight, 0)).toBeWithin(90_000, 110_000);
});
