import { expect, test } from "bun:test";
import fc from "fast-check";
import { makeSite } from "../support/site.ts";

const NAMES = ["a", "b", "c", "htpasswd", "x"];
const filesIn = (folder) =>
  NAMES.flatMap((name) =>
    ["txt", "shtml", "md", "html"].map((type) => [
      `${folder}/${name}${type === "md" ? "1" : ""}.${type}`,
      `${name} <!--#echo var="V" -->`,
    ]),
  );
const FILES = {
  ...Object.fromEntries(["d", "d/e", "d/own", "d/plain"].flatMap(filesIn)),
  "d/e/htpasswd.md": "secret",
  "d/link": { link: "e" },
  "d/own/.htaccess": "Header set X-A own",
  "d/own/index.md": "an index",
  "d/plain/index.html.en": "a variant",
  "d/b1.html": "a rival",
  "d/x.html": '#!executable <!--#echo var="V" -->',
  "d/l.txt": { link: "../.env" },
  ".env": "secret",
};

/** Each singles out a file that is not the first of its kind in the folder. */
const RULES = [
  '<Files "b*">\nRequire all denied\n</Files>',
  '<FilesMatch "^c1\\.(md|txt)">\nRequire all denied\n</FilesMatch>',
  '<Files "c1.html">\nRequire local\n</Files>',
  '<Files "a.txt">\nHeader set X-A a\n</Files>',
  '<If "%{REQUEST_URI} =~ /c\\./">\nRequire all denied\n</If>',
  'Require expr "%{REQUEST_FILENAME} !~ /b\\./"',
  "SetEnvIf Request_URI c\\. V=c",
  "SetEnv V all",
  "Redirect /d/b.txt /elsewhere",
  "RedirectMatch 404 c\\.s",
  "RewriteEngine On\nRewriteRule ^d/c - [F]",
  "XBitHack On",
  "AuthUserFile d/c.txt",
  'Header set X-Uri "expr=%{REQUEST_URI}"',
  'RequestHeader set X-Uri "expr=%{REQUEST_URI}"\nHeader echo X-Uri',
  "Options +MultiViews\nAddLanguage en .en",
  "Options -FollowSymLinks",
  "Redirect /d/e /elsewhere",
  "Redirect /d/e/index.htm /elsewhere",
  '<Files "index.htm">\nRequire all denied\n</Files>',
  "FallbackResource a.txt",
  "SetOutputFilter INCLUDES",
];
const SERVER_RULES = [
  "",
  "<Location /d/c.txt>\nRequire all denied\n</Location>",
  '<DirectoryMatch "b\\.txt">\nRequire all denied\n</DirectoryMatch>',
  'Alias /d/c.txt "${SITE}/d/a.txt"',
  '<Directory "${SITE}/d/e">\nRequire all denied\n</Directory>',
  'Alias /d/e "${SITE}/d/own"',
  "ProxyPass /d/b.txt http://127.0.0.1:1/",
];

test("a build, which decides once for files that are alike, answers as if each URL were asked for alone", async () => {
  const cases = [...RULES.map((rule) => [[rule], ""]), ...SERVER_RULES.map((rule) => [[], rule])];
  const property = fc.asyncProperty(
    fc.subarray(RULES, { maxLength: 3 }),
    fc.constantFrom(...SERVER_RULES),
    async (rules, server) => {
      await using site = makeSite({
        ...FILES,
        ".htaccess": ["AddHandler markdown .md", ...rules].join("\n"),
        "htbake.conf": server,
      });
      const { urls } = await site.build({ keepGoing: true });
      const output = site.output();
      const scriptor = site.scriptor();
      for (const { url, status, headers, output: path } of urls.filter(
        (one) => one.url.startsWith("/d/") && one.status !== 503,
      )) {
        const response = await scriptor.fetch(new Request(`http://localhost${url}`));
        expect([url, status, headers["x-a"], headers["x-uri"]]).toEqual([
          url,
          response.status,
          ...["x-a", "x-uri"].map((name) => response.headers.get(name) ?? undefined),
        ]);
        if (path) expect(output[path]).toBe(await response.text());
      }
      if (server.startsWith("ProxyPass")) expect(output["d/b.txt"]).toBeUndefined();
    },
  );
  await fc.assert(property, { seed: 3, numRuns: cases.length + 15, examples: cases });
});

const KEY = `-----BEGIN PRIVATE KEY-----\n${"A".repeat(64)}\n-----END PRIVATE KEY-----\n`;
const POSTS = {
  ...Object.fromEntries(["d", "d/e"].flatMap((folder) => NAMES.map((name) => [`${folder}/${name}1.md`, name]))),
  "d/e/draft.md": "---\ndraft: true\n---\nunfinished",
  "d/e/htpasswd.md": "secret",
  "d/e/key.md": KEY,
  "d/e/link.md": { link: "../../.env" },
  "d/x1/index.txt": "a folder of the same name",
  "d/z/_includes/part.md": "a partial",
  ".env": "secret",
};
const RULES_FOR_POSTS = [
  "CleanURLs On",
  "Drafts hide",
  "SetEnv V all",
  "SetEnvIf Request_URI b1 SHUT\n<RequireAll>\nRequire all granted\nRequire not env SHUT\n</RequireAll>",
  '<Files "b1.md">\nRequire all denied\n</Files>',
  '<Files "c1.html">\nRequire local\n</Files>',
  "RedirectMatch 404 /d/e/c1",
  "RewriteEngine On\nRewriteRule ^d/c - [F]",
];

test("a list, which looks once at files that are alike, has the pages that a build publishes, and their texts", async () => {
  const property = fc.asyncProperty(fc.subarray(RULES_FOR_POSTS, { maxLength: 4 }), async (rules) => {
    await using site = makeSite({
      ...POSTS,
      ".htaccess": ["AddHandler markdown .md", "AddHandler layout .md", ...rules].join("\n"),
      "_layout.html": "{{ content }}",
      "_list.html": '{% assign all = "/d/**/*.md" | pages %}{% for p in all %}{{ p.url }} {{ p.content }}|{% endfor %}',
      "index.md": "---\nlayout: list\n---\n",
    });
    await site.build({ keepGoing: true });
    const output = site.output();
    const published = Object.keys(output)
      .filter((path) => /^d\/.*\.html$/.test(path))
      .map((path) => `/${path.replace(/index\.html$/, "")} ${output[path]}`);
    expect(published.length).toBeGreaterThan(3);
    expect(output["index.html"].split("|").slice(0, -1).sort()).toEqual(published.sort());
  });
  await fc.assert(property, { seed: 5, numRuns: 40, examples: RULES_FOR_POSTS.map((rule) => [[rule]]) });
});
