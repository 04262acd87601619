import { expect, test } from "bun:test";
import { serve } from "../../src/index.ts";
import { ask, differenceOf } from "./answers.ts";
import { serverAt } from "./client.ts";
import { caseNames, readCase } from "./golden.ts";
import { createSite, SERVER_ENV } from "./site.ts";

Object.assign(process.env, SERVER_ENV);

for (const name of caseNames()) {
  test(name, async () => {
    const { entries, exchanges } = readCase(name);
    using site = createSite(entries);
    const server = await serve({ source: site.root, config: site.config, port: 0, reload: false });
    const answers = await ask(exchanges, site, serverAt(server.port), "htbake").finally(() => server.stop());

    const differences = exchanges.flatMap(({ source, answer }, i) => differenceOf(source, answer, answers[i]));
    expect(differences.length, [`cases/${name}.txt (- Apache, + htbake)`, ...differences].join("\n\n")).toBe(0);
  });
}
