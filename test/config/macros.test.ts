import { expect, test } from "bun:test";
import { expectAnswers, ofSeverity } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

async function problemsOf(lines, severity, options) {
  await using site = makeSite({ "htbake.conf": lines.join("\n"), "index.html": "x" });
  return ofSeverity(await site.build(options), severity);
}

test.each([
  [["Use Nothing"], 1, "there is no macro Nothing"],
  [["<Macro>", "</Macro>"], 1, "needs a name"],
  [["", "<Macro A>"], 2, "never closed"],
  [["</Macro>"], 1, "closes no section"],
  [["<Macro A $a $a>", "</Macro>"], 1, "the same name"],
  [["<Macro A $a>", "</Macro>", "Use A"], 3, "too few values"],
  [["<Macro A>", "</Macro>", "UndefMacro a", "Use A"], 4, "there is no macro A"],
  [["<Macro A>", "Use B", "</Macro>", "<Macro B>", "Use A", "</Macro>", "Use A"], 2, "uses itself"],
  [["<Macro A>", "<Files a>", "</Macro>", "Use A"], 2, "never closed"],
])("%j is an error at line %d", async (lines, line, message) => {
  expect(await problemsOf(lines, "error")).toMatchObject([
    { file: "htbake.conf", line, message: expect.stringContaining(message) },
  ]);
});

test("a fault in a macro names its line and the Use that led there", async () => {
  const lines = ["<Macro A $flag>", "DirectorySlash $flag", "</Macro>", "Use A On", "Use A Maybe"];
  expect(await problemsOf(lines, "error")).toMatchObject([{ line: 2, includedFrom: [{ line: 5 }] }]);
});

const chain = (count, body) => [
  ...Array.from({ length: count }, (_, n) => `<Macro M${n} $a>\n${body(`M${n + 1}`)}\n</Macro>`),
  `<Macro M${count} $a>\n</Macro>\nUse M0 x`,
];

test.each([
  ["config-depth", chain(70, (next) => `Use ${next} $a`)],
  ["config-bytes", chain(40, (next) => `Use ${next} $a\n`.repeat(2))],
  ["config-bytes", chain(40, (next) => `Use ${next} $a$a`)],
])("macros stop at the limit %s (%#)", async (name, lines) => {
  const errors = await problemsOf(lines, "error", { limits: { "config-bytes": 100_000 } });
  expect(errors.map(({ hint }) => hint)).toContain(`raise it with --limit ${name}=N`);
});

test.each([
  ["EmptyArgs", (flag) => [`<Macro A ${flag} $a>`, "</Macro>", 'Use A ""']],
  ["BadNesting", (flag) => [`<Macro A ${flag}>`, "<Files a>", "</Macro>"]],
])("the notice about %s can be turned off for one macro or for all", async (name, lines) => {
  const notices = async (text) => (await problemsOf(text, "notice")).filter(({ message }) => message.includes("macro"));
  expect(await notices(lines(""))).toHaveLength(1);
  expect(await notices(lines(`/Ignore${name}`))).toEqual([]);
  expect(await notices([`MacroIgnore${name}`, ...lines("")])).toEqual([]);
});

test("a macro of one folder is not known in the next", () =>
  expectAnswers(
    { "a/.htaccess": "<Macro Shut>\nRequire all denied\n</Macro>\nUse Shut", "b/.htaccess": "Use Shut" },
    { "/a/": 403, "/b/": 500 },
  ));
