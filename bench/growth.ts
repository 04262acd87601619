// Looks for work that grows faster than its input, by building each kind of input at two sizes.
import { join } from "node:path";
import { writeFiles } from "../test/support/site.ts";
import { coldBuild, once, report, scaled } from "./measure.ts";

type Files = Record<string, string>;

const FACTOR = 4;
const PAGE = "<p>A page</p>\n";
const WAYS = [
  ...["static", "netlify", "cloudflare", "workers", "vercel"].map((target) => ["--target", target]),
  ...["netlify", "workers"].map((target) => ["--target", target, "--edge"]),
];

const times = <T>(count: number, make: (n: number) => T): T[] => Array.from({ length: count }, (_, n) => make(n));
const lines = (count: number, line: (n: number) => string): string => `${times(count, line).join("\n")}\n`;
const files = (count: number, name: (n: number) => string, text = (_: number): string => PAGE): Files =>
  Object.fromEntries(times(count, (n) => [name(n), text(n)]));
const pages = (count: number): Files => files(count, (n) => `p${n}.html`);
const rules = (count: number, line: (n: number) => string): Files => ({
  ".htaccess": `RewriteEngine On\n${lines(count, line)}`,
  ...pages(10),
});
const brokenLinks = (count: number): Files =>
  files(
    count,
    (n) => `p${n}.html`,
    (n) => `<a href="q${n}x.html">More</a>`,
  );
const folders = (count: number, htaccess: (n: number) => string): Files => ({
  ...files(count, (n) => `d${n}/index.html`),
  ...files(count, (n) => `d${n}/.htaccess`, htaccess),
});

/** Each input has its larger size, which is about ten times what a site usually has, and a way to make it. */
const INPUTS: Record<string, [size: number, make: (count: number) => Files]> = {
  "files in one folder": [8000, pages],
  folders: [2000, (count) => files(count, (n) => `d${n}/index.html`)],
  "folders with a redirect": [
    2000,
    (count) => folders(count, (n) => `RewriteEngine On\nRewriteRule ^old$ /d${n}/ [R]`),
  ],
  "folders with a pattern": [
    1000,
    (count) => folders(count, (n) => `RewriteEngine On\nRewriteRule ^v/(.*)$ https://example.org/${n}/$1 [R]`),
  ],
  "folders with a header": [2000, (count) => folders(count, (n) => `Header set X-Folder ${n}`)],
  "folders with an error document": [1000, (count) => folders(count, (n) => `ErrorDocument 404 /d${n}/index.html`)],
  "guarded folders": [2000, (count) => folders(count, () => "Require all denied")],
  depth: [200, (count) => files(count, (n) => `${"d/".repeat(n)}index.html`)],
  Redirect: [4000, (count) => rules(count, (n) => `Redirect 301 /old${n}.html /p${n % 10}.html`)],
  RedirectMatch: [1000, (count) => rules(count, (n) => `RedirectMatch 301 ^/old${n}/(.*)$ /$1`)],
  RewriteRule: [2000, (count) => rules(count, (n) => `RewriteRule ^old${n}$ /p${n % 10}.html [R=301,L]`)],
  "redirects by query": [
    1000,
    (count) =>
      rules(count, (n) => `RewriteCond %{QUERY_STRING} ^id=${n}$\nRewriteRule ^(.*)$ /p${n % 10}.html? [R=301,L]`),
  ],
  "inner rewrites": [1000, (count) => rules(count, (n) => `RewriteRule ^name${n}$ p${n % 10}.html [L]`)],
  FilesMatch: [
    1000,
    (count) => ({
      ...rules(count, (n) => `<FilesMatch "^p${n}\\.">\nHeader set X-Page ${n}\n</FilesMatch>`),
      ...pages(count),
    }),
  ],
  Alias: [
    1000,
    (count) => ({
      "htbake.conf": lines(count, (n) => `Alias /name${n} "\${SITE}/d${n}"`),
      ...files(count, (n) => `d${n}/index.html`),
    }),
  ],
  Header: [200, (count) => rules(count, (n) => `Header set X-Name-${n} ${n}`)],
  "includes in a page": [
    4000,
    (count) => ({ "index.shtml": lines(count, (n) => `<!--#include virtual="p${n}.html" -->`), ...pages(count) }),
  ],
  "missing includes": [
    2000,
    (count) =>
      files(
        count,
        (n) => `p${n}.shtml`,
        (n) => `<!--#include virtual="q${n}x.html" -->`,
      ),
  ],
  "links in a page": [
    4000,
    (count) => ({ "index.html": lines(count, (n) => `<a href="p${n}.html">A</a>`), ...pages(count) }),
  ],
  "broken links in a page": [8000, (count) => ({ "index.html": lines(count, (n) => `<a href="p${n}.html">A</a>`) })],
  "broken links": [2000, brokenLinks],
  MultiViews: [
    4000,
    (count) => ({
      ".htaccess": "Options +MultiViews",
      ...files(count, (n) => `p${n >> 1}.html.${n % 2 ? "en" : "fr"}`),
    }),
  ],
  CheckSpelling: [2000, (count) => ({ ".htaccess": "CheckSpelling On", ...brokenLinks(count) })],
  listings: [4000, (count) => ({ ".htaccess": "Options +Indexes\nIndexOptions FancyIndexing", ...pages(count) })],
  "guarded files": [
    4000,
    (count) => ({ ".htaccess": '<FilesMatch "[02468]\\.html$">\nRequire all denied\n</FilesMatch>', ...pages(count) }),
  ],
};

export async function benchGrowth(folder: string): Promise<void> {
  for (const [index, [name, [size, make]]] of Object.entries(INPUTS).entries()) {
    const builds = [scaled(size / FACTOR), scaled(size)].map((count, side) => {
      const site = join(folder, `${index}-${side}`);
      writeFiles(site, make(count));
      return coldBuild(site);
    });
    const costs = WAYS.map((flags) => {
      const [small = 0, large = 0] = builds.map((build) => {
        build.prepare?.();
        return once({ ...build, command: [...build.command, "--keep-going", ...flags], mayFail: true })
          .processorSeconds;
      });
      return { flags, large, growth: large / small };
    });
    const { flags, large, growth } = costs.reduce((worst, cost) => (cost.growth > worst.growth ? cost : worst));
    const detail = `${large.toFixed(1)} s of processor time for ${scaled(size)}, with \`${flags.join(" ")}\``;
    report(`${FACTOR} times the input: ${name}`, `at most ${growth.toFixed(1)}× the time`, detail);
  }
}
