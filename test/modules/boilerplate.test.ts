// Lines that many sites carry must not give advice that has nothing to do with them.
import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

test.each([
  ["no-gzip !gzip-only-text/html", []],
  ["nokeepalive downgrade-1.0", []],
  ["no-gzip old", ["header:user-agent"]],
])("a BrowserMatch that sets %s gives a built page the facts %j", async (variables, facts) => {
  await using site = makeSite({ ".htaccess": `BrowserMatch Old ${variables}`, "a.txt": "a" });
  const { urls } = await site.build();
  expect(urls.find(({ url }) => url === "/a.txt").facts).toEqual(facts);
});

test.each(["AddHandler text/plain .txt", "SetHandler Uploads_Do_Not_Remove"])("%s passes --strict", async (line) => {
  await using site = makeSite({ "files/.htaccess": line, "files/a.txt": "a" });
  expect((await site.build({ strict: true })).ok).toBe(true);
  expect(site.output()["files/a.txt"]).toBe("a");
});

test("a rule is not said to go by what only an earlier rule looked at", async () => {
  await using site = makeSite({
    ".htaccess": `RewriteEngine On
      RewriteCond %{QUERY_STRING} attack
      RewriteRule ^ - [F]
      RewriteCond %{REQUEST_FILENAME}.html -f
      RewriteRule ^(.*)$ $1.html [L]
      RewriteCond %{QUERY_STRING} id=1
      RewriteRule ^item$ /about [R]`,
    "about.html": "about",
  });
  const { diagnostics } = await site.build();
  expect(diagnostics.filter(({ message }) => message.includes("a rule that tests")).map(({ line }) => line)).toEqual([
    7,
  ]);
});
