import { expect, test } from "bun:test";
import { deploy } from "../../support/edge.ts";
import { makeSite } from "../../support/site.ts";

const origin = "https://example.com";
const FOREIGN = "RewriteEngine On\nRewriteCond %{HTTP_REFERER} !^https://example\\.com/ [NC]";
const RULES = {
  "a refusal": `${FOREIGN}\nRewriteRule \\.(png|css)$ - [F]`,
  "a refusal of a whole folder": `${FOREIGN}\nRewriteRule ^ - [F]`,
  "a stand-in": `${FOREIGN}\nRewriteRule \\.(png|css)$ /no.gif [L]`,
  "a redirect": `${FOREIGN}\nRewriteRule \\.(png|css)$ https://example.org/no.gif [R,L]`,
  "an access rule": 'SetEnvIf Referer "^https://example\\.com/" own\nRequire env own',
};
const FILES = {
  "index.html": '<img src="img/a b.png"><link rel="stylesheet" href="img/s.css"><img src="private/p.png">',
  "no.gif": "stand-in",
  "img/a b.png": "image",
  "img/s.css": "p { background: url(b.png) }",
  "img/b.png": "background",
  "img/unlinked.png": "SECRET",
  "private/.htaccess": `${RULES["a refusal"]}\nRequire ip 10.0.0.1`,
  "private/p.png": "SECRET",
};

test.each(Object.entries(RULES))("what pages link to is published in spite of %s", async (_, rules) => {
  await using site = makeSite({ ...FILES, "img/.htaccess": rules });
  const { differences } = await site.build({ origin, target: "netlify" });
  expect(site.output()).toMatchObject({ "img/a b.png": "image", "img/b.png": "background" });
  expect(site.output()._redirects ?? "").not.toContain("b.png");
  expect(Object.values(site.output())).not.toContain("SECRET");
  expect(differences).toContainEqual(expect.objectContaining({ kind: "request", count: 3 }));
  expect((await site.build({ origin, target: "netlify" })).counts.written).toBe(0);

  site.write({ "index.html": "" });
  await site.build({ origin, target: "netlify" });
  expect(Object.values(site.output())).not.toContainAnyValues(["image", "background"]);
});

test.each(Object.entries(RULES))("the edge function still keeps other sites out with %s", async (_, rules) => {
  await using site = await deploy({ ...FILES, "img/.htaccess": rules }, { origin, target: "netlify" });
  const get = async (path, referer) => (await site.get(path, { headers: { referer } })).text();
  for (const [path, content] of [
    ["/img/a%20b.png", "image"],
    ["/img/b.png", "background"],
  ]) {
    expect(await get(path, `${origin}/`)).toBe(content);
    expect(await get(path, "https://example.org/")).not.toBe(content);
  }
  expect(site.everything()).not.toContain("SECRET");
});

test("a file that only a private page opens stays withheld", async () => {
  await using site = makeSite({
    ".htaccess": "RewriteEngine On\nRewriteCond %{HTTP_REFERER} !/members/\nRewriteRule \\.png$ - [F]",
    "index.html": '<img src="a.png">',
    "members/.htaccess": "Require all denied",
    "members/index.html": '<img src="../a.png">',
    "a.png": "SECRET",
  });
  await site.build({ origin });
  expect(site.output()).not.toContainKey("a.png");
});

test("without the site's name, the link's warning asks for it", async () => {
  await using site = makeSite({ ".htaccess": RULES["a refusal"], "index.html": '<img src="a.png">', "a.png": "" });
  expect((await site.build()).diagnostics).toMatchObject([{ hint: expect.stringContaining("--origin") }]);
});
