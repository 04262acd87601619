// bun test/conformance/record.ts [--log] [FILTER...]
// Records the real Apache's answers into every case whose name contains a filter.
import { parseArgs } from "node:util";
import { ask } from "./answers.ts";
import { startApache } from "./apache.ts";
import { serverAt } from "./client.ts";
import { caseNames, readCase, writeCase } from "./golden.ts";
import { createSite } from "./site.ts";

const CASES_AT_ONCE = 3;

const { values, positionals: filters } = parseArgs({ options: { log: { type: "boolean" } }, allowPositionals: true });
const pending = caseNames().filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)));

async function record(name: string): Promise<void> {
  const golden = readCase(name);
  using site = createSite(golden.entries);
  await using apache = await startApache(site, golden.modules);
  const answers = await ask(golden.exchanges, site, serverAt(apache.port), "apache");
  writeCase({
    ...golden,
    exchanges: golden.exchanges.map((exchange, i) => ({ ...exchange, answer: answers[i] ?? [] })),
  });
  console.log(`${name}: ${answers.map(([status]) => status?.slice(2)).join(" ")}`);
  if (values.log) console.log(apache.errorLog());
}

function fail(message: string): void {
  console.error(message);
  process.exitCode = 1;
}

async function recordPending(): Promise<void> {
  for (let name = pending.shift(); name; name = pending.shift()) {
    await record(name).catch((error: Error) => fail(`${name}: ${error.message}`));
  }
}

if (pending.length === 0) fail(`no case matches ${filters.join(" or ")}`);
await Promise.all(Array.from({ length: CASES_AT_ONCE }, recordPending));
