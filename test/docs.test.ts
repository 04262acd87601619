import { expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { directiveReference } from "../scripts/directives.ts";
import { DEFAULT_LIMITS } from "../src/base/limits.ts";
import { makeSite } from "./support/site.ts";

const ROOT = join(import.meta.dir, "..");
const read = (path) => readFileSync(join(ROOT, path), "utf8");

test("docs/directives.md is current (npm run docs writes it)", () => {
  expect(read("docs/directives.md")).toBe(directiveReference());
});

test("every limit is documented", () => {
  for (const name of Object.keys(DEFAULT_LIMITS)) expect(read("docs/limits.md")).toContain(`\`${name}\``);
});

test("every flag is documented", async () => {
  await using site = makeSite();
  const commands = ["build", "serve", "explain", "check", "verify", "init"];
  const helps = await Promise.all(commands.map((command) => site.run([command, "--help"])));
  const flags = helps.flatMap(({ stdout }) => stdout.match(/^ +--[\w-]+/gm) ?? []).map((flag) => flag.trim());
  expect(flags.length).toBeGreaterThan(30);
  for (const flag of flags) expect(read("docs/commands.md")).toContain(`\`${flag}`);
});

test("links between the docs lead somewhere", () => {
  for (const page of ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)]) {
    const prose = read(page).replace(/```.*?```|`[^`\n]*`/gs, "");
    for (const [, link] of prose.matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
      expect(existsSync(join(ROOT, dirname(page), link)) || `${page}: ${link}`).toBe(true);
    }
  }
});
