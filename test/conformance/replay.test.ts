import { expect, test } from "bun:test";
import { serve } from "../../src/index.ts";
import { ask } from "./answers.ts";
import { caseNames, readCase } from "./golden.ts";
import { createSite, SERVER_ENV } from "./site.ts";

Object.assign(process.env, SERVER_ENV);

/** Lines only Apache sent start with "-", and lines only htbake sent with "+". */
function diff(expected, actual) {
  const lines = [];
  let next = 0;
  for (const line of expected) {
    const found = actual.indexOf(line, next);
    if (found < 0) {
      lines.push(`- ${line}`);
    } else {
      lines.push(...actual.slice(next, found).map((added) => `+ ${added}`), `  ${line}`);
      next = found + 1;
    }
  }
  return [...lines, ...actual.slice(next).map((added) => `+ ${added}`)];
}

for (const name of caseNames()) {
  test(name, async () => {
    const { entries, exchanges } = readCase(name);
    using site = createSite(entries);
    const server = await serve({ source: site.root, config: site.config, port: 0, reload: false });
    const answers = await ask(exchanges, site, server.port, "htbake").finally(() => server.stop());

    const differences = exchanges.flatMap(({ source, answer }, i) =>
      Bun.deepEquals(answer, answers[i]) ? [] : [[...source, ...diff(answer, answers[i])].join("\n")],
    );
    const report = [`cases/${name}.txt (- Apache, + htbake)`, ...differences].join("\n\n");
    expect(differences.length, Buffer.from(report, "latin1").toString()).toBe(0);
  });
}
