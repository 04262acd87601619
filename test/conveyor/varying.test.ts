// Code that reads the request is listed by a build, and runs under `serve --built`. Other code stays as it was built.
import { expect, test } from "bun:test";
import { outcome } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const perlPage = (value) => ({ ".htaccess": "AddHandler perl .htm", "a.htm": `print rand, "|", ${value};` });
const handler = (file, code) => ({ ".htaccess": "AddHandler h .htm", [`_Kernel/handlers/${file}`]: code, "a.htm": "" });
const perlHandler = (value) => handler("h.pl", `sub h { print rand, "|", ${value} }`);
const module = (value) => handler("h.ts", `export default (_, page) => Math.random() + "|" + ${value};`);
const launched = (value) => ({
  ".htaccess": "Action h /_Kernel/Scriptor.pl\nAddHandler h .htm",
  "_Kernel/Scriptor.pl": `sub Apache::Scriptor::Handlers::h { print rand, "|", ${value} }
    exit unless $ENV{SERVER_NAME};
    Apache::Scriptor->new->run_uri($ENV{REQUEST_URI}, $ENV{PATH_TRANSLATED});`,
  "a.htm": "",
});

async function buildAndAsk(files) {
  await using site = makeSite(files);
  await Bun.sleep(30);
  const result = await site.build();
  const { get } = await site.serve({ built: site.out });
  const body = await outcome(get("/a.htm?x=1", { headers: { Cookie: "c=2" } }));
  return { kinds: result.differences.map(({ kind }) => kind), body, built: site.output()["a.htm"] };
}

const withPerl = test.skipIf(!Bun.which("perl"));

withPerl.each([
  ["a Perl page", perlPage("$ENV{QUERY_STRING}"), "query", "x=1"],
  ["a Perl page, by its URL", perlPage("$ENV{REQUEST_URI}"), "query", "/a.htm?x=1"],
  ["a Perl page, by every variable", perlPage("grep /COOKIE/, keys %ENV"), "request", "HTTP_COOKIE"],
  ["a Perl handler", perlHandler('$ENV{"HTTP_" . "COOKIE"}'), "cookie", "c=2"],
  ["a launcher's sub", launched("$ENV{QUERY_STRING}"), "query", "x=1"],
  ["a module", module("new URL(page.request.url).search"), "query", "?x=1"],
  ["a module, by its URL", module("page.env.REQUEST_URI"), "query", "/a.htm?x=1"],
])("%s that reads the request varies", async (_what, files, kind, shown) => {
  const { kinds, body } = await buildAndAsk(files);
  expect(kinds).toContain(kind);
  expect(body.split("|")[1]).toBe(shown);
});

withPerl.each([
  ["a Perl page", perlPage("$ENV{DOCUMENT_ROOT}")],
  ["a Perl handler", perlHandler("@ENV{qw(SCRIPT_FILENAME REDIRECT_URL PATH_TRANSLATED)}")],
  ["a launcher's sub", launched("1")],
  ["a module", module("page.path")],
])("%s that does not stays static", async (_what, files) => {
  const { kinds, body, built } = await buildAndAsk(files);
  expect([kinds, body]).toEqual([[], built]);
});

withPerl("a program that Perl starts gets the environment, with the page's changes", async () => {
  const { built } = await buildAndAsk(perlPage('do { local $ENV{A} = "a"; `printf %s "\\$A \\$SCRIPT_NAME"` }'));
  expect(built.split("|")[1]).toBe("a /a.htm");
});
