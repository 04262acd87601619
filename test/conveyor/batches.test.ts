import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { ofSeverity, outcome, pagesOf } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const NUMBERS = Array.from({ length: 120 }, (_, n) => String(n).padStart(3, "0"));
const pagesWith = (make, numbers = NUMBERS) => Object.fromEntries(numbers.map((n) => [`${n}.htm`, make(n)]));
const CHAIN = { ".htaccess": "AddHandler first .htm\nAddHandler second .htm", ...pagesWith((n) => n) };
const limits = { "script-seconds": 5 };

/** The first handler logs each call, and the second misbehaves on one page. */
const LANGUAGES = {
  ts: (statement) => ({
    "_Kernel/handlers/first.ts": `import { appendFileSync } from "node:fs";
      export default (input, page) => { appendFileSync(page.file + ".log", "x"); return input; };`,
    "_Kernel/handlers/second.ts": `export default async (input) => { if (input === "090") { ${statement} } return input + "!"; };`,
  }),
  pl: (statement) => ({
    "_Kernel/handlers/first.pl": `sub first { open my $log, ">>", "$ENV{SCRIPT_FILENAME}.log"; print $log "x"; print $_[0]; 0 }`,
    "_Kernel/handlers/second.pl": `sub second { if ($_[0] eq "090") { ${statement} } print "$_[0]!"; 0 }`,
  }),
};

test.concurrent.each([
  ["ts", 'throw new Error("no")'],
  ["ts", "for (;;);"],
  ["ts", "await new Promise(() => {})"],
  ["pl", "die"],
  ["pl", "1 while 1"],
  ["pl", "CORE::exit"],
])("a .%s handler that does `%s` fails only its page, and no page is made twice", async (language, statement) => {
  await using site = makeSite({ ...CHAIN, ...LANGUAGES[language](statement) });
  const errors = ofSeverity(await site.build({ limits, keepGoing: true }), "error");
  expect(errors).toMatchObject([
    { message: expect.stringContaining("the handler second failed"), includedFrom: [{ file: "090.htm" }] },
  ]);
  const others = NUMBERS.filter((n) => n !== "090");
  expect(pagesOf(site)).toMatchObject(pagesWith((n) => `${n}!`, others));
  expect(NUMBERS.map((n) => readFileSync(`${site.source}/${n}.htm.log`, "utf8"))).toEqual(NUMBERS.map(() => "x"));
});

describe("modules", () => {
  test("each step has the whole time limit", async () => {
    const slow = "export default (input) => Bun.sleep(2700).then(() => input + 1);";
    await using site = makeSite({
      ".htaccess": CHAIN[".htaccess"],
      "_Kernel/handlers/first.ts": slow,
      "_Kernel/handlers/second.ts": slow,
      "a.htm": "",
    });
    await site.build({ limits });
    expect(pagesOf(site)).toEqual({ "a.htm": "11" });
  });

  test("every page of a batch can include a page that has handlers", async () => {
    await using site = makeSite({
      ...CHAIN,
      "_Kernel/handlers/first.ts": `export default async (x, page) => x === "000" ? x : x + await page.include("000.htm");`,
      "_Kernel/handlers/second.ts": 'export default (x) => x + "!";',
    });
    await site.build();
    expect(pagesOf(site)).toEqual(pagesWith((n) => (n === "000" ? "000!" : `${n}000!!`)));
  });

  test("a function in the data reaches a module that runs as a filter", async () => {
    await using site = makeSite({
      ...CHAIN,
      ".htaccess": "AddHandler first .htm\nAddOutputFilter second .htm",
      "_Kernel/handlers/first.ts": 'export default (x, { data }) => { data.get = () => x; return ""; };',
      "_Kernel/handlers/second.ts": "export default (_, { data }) => data.get();",
    });
    await site.build();
    expect(pagesOf(site)).toEqual(pagesWith((n) => n));
  });

  test("one that waits does not hold up the server's other answers", async () => {
    await using site = makeSite({
      ".htaccess": "AddHandler first .htm",
      "_Kernel/handlers/first.ts": `export default async (x, page) => {
        while (x === "waits" && !(await Bun.file(page.file + ".go").exists())) await Bun.sleep(10);
        return x;
      };`,
      "a.htm": "waits",
      "b.htm": "B",
    });
    const { get } = await site.serve();
    const waiting = outcome(get("/a.htm"));
    expect(await outcome(get("/b.htm"))).toBe("B");
    site.write({ "a.htm.go": "" });
    expect(await waiting).toBe("waits");
  });
});

test.each([
  'binmode STDOUT, ":utf8"',
  "close STDOUT",
  'open STDOUT, ">", "/dev/null"',
  "select STDERR",
  "$ENV{LEFT} = 1; delete $ENV{REQUEST_METHOD}",
  "%ENV = ()",
  "my $child = fork or exit; waitpid $child, 0",
])("after a Perl handler does `%s`, the next page starts afresh", async (statement) => {
  await using site = makeSite({
    ...CHAIN,
    ".htaccess": "AddHandler first .htm",
    "_Kernel/handlers/first.pl": `sub first {
      print "\\xe9 $ENV{LEFT}$ENV{REQUEST_METHOD} $ENV{REDIRECT_URL} ";
      system 'printf %s "$LEFT$REDIRECT_URL"';
      if ($_[0] % 7 == 0) { ${statement} }
      0;
    }`,
  });
  await site.build();
  expect(site.output("latin1")).toMatchObject(pagesWith((n) => `\xe9 GET /${n}.htm /${n}.htm`));
});
