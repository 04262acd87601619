// Everything under "never published", asked for in every way that a site or a client could.
import { afterAll, describe, expect, test } from "bun:test";
import { rawRequest } from "../../support/raw-request.ts";
import { makeSite, readTree } from "../../support/site.ts";

const SCRIPT = "#!/bin/sh\n# SECRET\nprintf 'Content-Type: text/plain\\n\\nran'";
const SECRETS = {
  ".htaccess": `# SECRET
    Options +MultiViews
    AcceptPathInfo On
    AuthUserFile conf/users.txt
    AuthGroupFile /home/old/public_html/conf/groups.txt
    AddHandler markdown .md
    AddHandler layout .md
    AddHandler script .page
    AddHandler cgi-script .run
    AddType application/x-httpd-php .dyn
    Action own /code/own.ts
    <Files by-name>\nSetHandler cgi-script\n</Files>
    RewriteEngine On
    RewriteRule ^rewritten/(.*) $1 [L]
    RewriteRule ^typed/(.*) $1 [T=text/plain,L]`,
  "htbake.conf": `# SECRET\nInclude conf/more.conf\nAlias /alias "\${SITE}"\nAliasMatch ^/match/(.*) "\${SITE}/$1"
    RewriteEngine On\nRewriteRule ^/server/(.*) "\${SITE}/$1"`,
  "conf/more.conf": "# SECRET",
  "conf/users.txt": "SECRET",
  "conf/groups.txt": "SECRET",
  "d/.htpasswd": "SECRET",
  "d/htpasswd": "SECRET",
  "digest/.htaccess": "# SECRET\nAuthDigestFile users.txt",
  "digest/users.txt": "SECRET",
  ".env": "SECRET",
  ".git/config": "SECRET",
  "d/node_modules/p/index.js": "SECRET",
  "_Kernel/handlers/h.ts": "SECRET",
  "code/own.ts": "SECRET",
  "_layout.html": "{% comment %}SECRET{% endcomment %}",
  "a.page": "// SECRET",
  "a.cgi": SCRIPT,
  "a.run": SCRIPT,
  "by-name": SCRIPT,
  "cgi-bin/tool": SCRIPT,
  "cgi-bin/show": '#!/bin/sh\necho; cat "$PATH_TRANSLATED" 2>/dev/null',
  "a.php": "<?php // SECRET",
  "a.dyn": "<?php // SECRET",
  "a.php.bak": "<?php // SECRET",
  "_site/old.txt": "SECRET",
  "../outside/a.txt": "SECRET",
};
const PATHS = [...Object.keys(SECRETS), "out-link/a.txt", "out-link.txt"];
const LINKS = {
  ...Object.fromEntries(Object.keys(SECRETS).map((path, n) => [`links/${n}.txt`, { link: `../${path}` }])),
  "out-link": { link: "../outside" },
  "out-link.txt": { link: "../outside/a.txt" },
  "links/root": { link: ".." },
};
const INCLUDES = Object.fromEntries(
  PATHS.map((path, n) => [`${n}.shtml`, `<!--#include virtual="/${path}" --><!--#include file="${path}" -->`]),
);
const encoded = (path) => path.replace(/[^/]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);

describe("nothing secret is given out", async () => {
  const site = makeSite({ ...SECRETS, ...LINKS, ...INCLUDES, ".well-known/a.txt": "public" });
  const { port } = await site.serve();
  afterAll(() => site[Symbol.asyncDispose]());
  const get = (url) => rawRequest(port, `GET ${url} HTTP/1.1\r\nHost: localhost`);

  test.each([
    ["by its URL", (path) => `/${path}`],
    ["with path info", (path) => `/${path}/x.txt`],
    ["in capitals", (path) => `/${path.toUpperCase()}`],
    ["encoded", (path) => `/${encoded(path)}`],
    ["encoded twice, through a rule", (path) => `/rewritten/${encoded(path).replaceAll("%", "%25")}`],
    ["by a roundabout path", (path) => `//d/%2e%2e/./${path}`],
    ["without its extension", (path) => `/${path.replace(/\.\w+$/, "")}`],
    ["through an alias", (path) => `/alias/${path}`],
    ["through a pattern alias", (path) => `/match/${path}`],
    ["through a rule", (path) => `/rewritten/${path}`],
    ["through a rule that sets a type", (path) => `/typed/${path}`],
    ["through a server's rule", (path) => `/server/${path}`],
    ["through a symlink to it", (_path, n) => `/links/${n}.txt`],
    ["through a symlink to its folder", (path) => `/links/root/${path}`],
    ["as the path info of an Action's script", (path) => `/cgi-bin/show/${path}`],
    ["through an include", (_path, n) => `/${n}.shtml`],
  ])("%s", async (_how, urlOf) => {
    const answers = await Promise.all(PATHS.map((path, n) => get(urlOf(path, n))));
    expect(PATHS.filter((_, n) => answers[n].body.includes("SECRET"))).toEqual([]);
  });

  test("though those routes lead to what is public", async () => {
    for (const start of ["", "/alias", "/match", "/rewritten", "/typed", "/server", "/links/root", "/cgi-bin/show"])
      expect((await get(`${start}/.well-known/a.txt`)).body).toBe("public");
  });

  test("nor by a build", async () => {
    await site.build({ keepGoing: true });
    const output = readTree(site.out);
    expect(output[".well-known/a.txt"]).toBe("public");
    expect(Object.keys(output).filter((path) => output[path].includes("SECRET"))).toEqual([]);
  });
});

test.each([
  ["AddHandler cgi-script .cgi\nAddHandler default-handler .cgi", "a.cgi", SCRIPT],
  ["RemoveHandler .cgi", "a.cgi", SCRIPT],
  ["AddHandler cgi-script .pl\nAddHandler no-such-thing .pl", "a.pl", SCRIPT],
  ["AddHandler cgi-script .pl\nOptions -ExecCGI", "a.pl", SCRIPT],
  ["AddHandler no-such-thing .php", "a.php", "<?php // SECRET"],
  ["SetHandler default-handler", "a.php", "<?php // SECRET"],
  ["<IfModule mod_php.c>\nAddHandler php-script .html\n</IfModule>", "a.html", "<?php // SECRET"],
  ["AddHandler wsgi-script .py", "a.py", "# SECRET"],
])("a script's source stays hidden under %j", async (rules, name, content) => {
  await using site = makeSite({ ".htaccess": rules, [name]: content });
  expect(await (await site.scriptor().runUri(`/${name}`)).text()).not.toContain("SECRET");
});
