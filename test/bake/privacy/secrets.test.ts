// Secrets are planted under random guards and names, and every route to them is laid. No output may hold one.
import { expect, test } from "bun:test";
import fc from "fast-check";
import { TARGETS } from "../../../src/hosts/index.ts";
import { passwordLine } from "../../support/answers.ts";
import { KEY, withKey } from "../../support/edge.ts";
import { makeSite } from "../../support/site.ts";

const MARK = "HushHush";
const guarded = (rules) => (folder, stem, extension) => ({
  path: `${folder}/${stem}${extension}`,
  isGuarded: true,
  files: { [`${folder}/.htaccess`]: `# ${MARK}\n${rules(stem + extension, folder)}` },
  content: `---\ntitle: ${MARK}\n---\n${MARK}`,
});
const alone = (nameOf, content) => (folder, stem) => ({ path: `${folder}/${nameOf(stem)}`, files: {}, content });

/** Each gives a secret's path and content, and the files that make it secret. */
const KINDS = [
  guarded(() => "Require all denied"),
  guarded(() => "Order deny,allow\nDeny from all\nAllow from 10.0.0.0/8"),
  guarded(() => "Require ip 192.0.2.0/24"),
  guarded(() => "AuthType Basic\nAuthName x\nAuthUserFile users\nRequire valid-user"),
  guarded(() => "AuthType Kerberos\nRequire valid-user"),
  guarded(() => "<IfModule mod_shib.c>\nRequire shib-session\n</IfModule>"),
  guarded(() => "RewriteEngine On\nRewriteRule ^ - [F]"),
  guarded((name) => `<Files "${name}">\nRequire all denied\n</Files>`),
  guarded(() => '<If "%{HTTP_COOKIE} !~ /in=1/">\nRequire all denied\n</If>'),
  alone((stem) => `${stem}.php`, `<?php // ${MARK}`),
  alone((stem) => `${stem}.cgi`, `#!/bin/sh\n# ${MARK}\necho`),
  alone((stem) => `${stem}.old`, `<p><? $p = "${MARK}"; ?>`),
  alone((stem) => `${stem}.txt`, `<?php // ${MARK}`),
  alone((stem) => `${stem}.cgi~`, `#!/bin/sh\n# ${MARK}`),
  alone((stem) => `.${stem}`, MARK),
  alone((stem) => `.hidden/${stem}.txt`, MARK),
  alone((stem) => `${stem}.dat`, passwordLine(MARK, "x")),
  alone((stem) => `${stem}.txt`, `-----BEGIN PRIVATE KEY-----\n${MARK.repeat(8)}\n-----END PRIVATE KEY-----\n`),
  (folder, stem) => ({
    path: `${folder}/${stem}.txt`,
    files: { [`.${folder}/.htaccess`]: `<IfDefine NO>\nAuthUserFile "D:/www/${folder}/${stem}.txt"\n</IfDefine>` },
    content: `ann:${MARK}`,
  }),
];

/** Each leads from the public name `door` to the secret at `path`. */
const ROUTES = [
  (door, path) => ({ rules: `RewriteRule ^${door}\\.html$ "/${path}" [L]` }),
  (door, path) => ({ rules: `RewriteRule ^${door}\\.html$ "/${path}" [T=text/plain,L]` }),
  (door, path) => ({ server: `Alias /${door}.html "\${SITE}/${path}"` }),
  // Apache applies the access rules of the place where a symlink stands, which is how owners publish one guarded file.
  (door, path, isGuarded) => (isGuarded ? {} : { files: { [`${door}.html`]: { link: path } } }),
  (door, path) => ({ files: { [`${door}.shtml`]: `<!--#include virtual="/${encodeURI(path)}" -->` } }),
  (door, path) => ({ files: { [`${door}.shtml`]: `<!--#include file="${path}" -->` } }),
  (door, path) => ({ files: { [`${door}/.htaccess`]: `ErrorDocument 404 /${encodeURI(path)}` } }),
  (door, path) => ({ files: { [`${door}/.htaccess`]: `DirectoryIndex /${encodeURI(path)}` } }),
  (door, path) => ({ files: { [`${door}/.htaccess`]: `FallbackResource /${encodeURI(path)}` } }),
  (door, path) => ({ files: { [`${door}/.htaccess`]: `Options +Indexes\nHeaderName /${encodeURI(path)}` } }),
  (door, path) => ({ files: { [`${door}.var`]: `URI: ${encodeURI(path)}\nContent-Type: text/html\n` } }),
  (door, path) => ({ files: { [`${door}.md`]: `---\nlayout: /${path}\n---\ntext` } }),
];

const plants = fc.array(
  fc.record({
    kind: fc.nat(KINDS.length - 1),
    stem: fc.constantFrom("index", "data", "two words", "é", "404"),
    extension: fc.constantFrom(".html", ".md", ".shtml", ".txt", ".json"),
    routes: fc.uniqueArray(fc.nat(ROUTES.length - 1), { maxLength: 5 }),
  }),
  { minLength: 4, maxLength: 8, size: "max" },
);

function siteWith(chosen) {
  const rules = [
    "Options +Indexes +MultiViews",
    "AddHandler markdown .md",
    "AddHandler layout .md",
    "RewriteEngine On",
  ];
  const server = [];
  const links = [];
  const files = {
    "_layout.html": '{% assign all = "/**/*.md" | pages %}{% for p in all %}{{ p.title }}{% endfor %}{{ content }}',
    "open.md": "public",
  };
  for (const [n, { kind, stem, extension, routes }] of chosen.entries()) {
    const secret = KINDS[kind](`f${n}`, stem, extension);
    Object.assign(files, secret.files, { [secret.path]: secret.content });
    links.push(encodeURI(secret.path), encodeURI(secret.path).replace(/\.\w+$/, ""));
    for (const route of routes) {
      const door = `door${n}-${route}`;
      const laid = ROUTES[route](door, secret.path, secret.isGuarded);
      Object.assign(files, laid.files);
      rules.push(laid.rules ?? "");
      server.push(laid.server ?? "");
      links.push(`${door}.html`, `${door}/any`);
    }
  }
  const index = links.map((link) => `<a href="/${link}"></a>`).join("");
  return { ...files, ".htaccess": rules.join("\n"), "htbake.conf": server.join("\n"), "index.html": index };
}

test("no target's output holds a planted secret", async () => {
  await fc.assert(
    fc.asyncProperty(plants, fc.boolean(), fc.boolean(), async (chosen, publishesAll, hasKey) => {
      await using site = makeSite(siteWith(chosen));
      const ways = Object.entries(TARGETS).flatMap(([target, { edge }]) => [
        { target },
        ...(edge ? [{ target, edge: true }] : []),
      ]);
      for (const way of ways) {
        const { target } = way;
        const options = { ...way, keepGoing: true, publish: publishesAll ? ["**"] : [] };
        const { ok } = await withKey(hasKey ? KEY : undefined, () => site.build(options));
        const output = Object.entries(site.output());
        expect(ok && output.some(([, text]) => text.includes("public"))).toBe(true);
        expect(output.filter(([, text]) => text.includes(MARK)).map(([path]) => `${target}: ${path}`)).toEqual([]);
      }
    }),
    { seed: 11, numRuns: 12 },
  );
});
