import { expect, test } from "bun:test";
import fc from "fast-check";
import { foldHeaders } from "../../src/hosts/shared/fold-headers.ts";

const url = fc
  .tuple(
    fc.array(fc.constantFrom("a/", "b/", "c.css/"), { maxLength: 3 }),
    fc.constantFrom("", "x", "y.css", "z.css", "p.html"),
  )
  .map(([folders, name]) => `/${folders.join("")}${name}`);
const site = fc.uniqueArray(fc.tuple(url, fc.constantFrom(undefined, "1", "1", "1", "2")), {
  selector: ([path]) => path,
  maxLength: 40,
  size: "max",
});

test.each(["nothing", "replace", "remove"])("rules that can override %s give each URL its own header", (overriding) => {
  const property = fc.property(site, (entries) => {
    const pages = entries.map(([path, value]) => ({ url: path, headers: value ? [["X", value]] : [] }));
    const rules = foldHeaders(pages, overriding);
    expect(rules.length).toBeLessThanOrEqual(entries.length);
    for (const [path, value] of entries) {
      const given = rules
        .filter((rule) =>
          rule.suffix === undefined ? rule.path === path : path.startsWith(rule.path) && path.endsWith(rule.suffix),
        )
        .map(({ headers }) => headers.get("X"));
      expect(given.at(-1)).toBe(value);
      if (overriding === "nothing") expect(given.length).toBeLessThan(2);
      if (overriding !== "remove") expect(given).not.toContain(undefined);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
