import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const links = (...urls) => urls.map((url) => `<a href="${url}">x</a>`).join("\n");
const noticesOf = ({ diagnostics }) =>
  diagnostics.map(({ severity, file, line, message }) => `${severity} ${file}:${line} ${/"(.*)"/.exec(message)[1]}`);

test("anchors that are there, and fragments that need none, pass", async () => {
  await using site = makeSite({
    "index.html": `<p id="own">${links("#own", "#", "#TOP", "#/a", "#!a", "#a=1", "#:~:text=a", "#own:~:text=a")}
${links("d#old", "d/#caf%C3%A9", "/d/index.html#café", "d/#a&amp;b", "a.pdf#nothing")}<svg><use href="#icon"/></svg>`,
    "d/index.html": '<meta charset=utf-8><A NAME=old></A><p id="café"><p id="a&amp;b">',
    "a.pdf": "",
  });
  expect((await site.build()).diagnostics).toEqual([]);
});

test.each([{}, { dryRun: true }, { target: "netlify", edge: true }, { target: "github", base: "/docs/" }])(
  "missing anchors are notices: %j",
  async (options) => {
    await using site = makeSite({
      "index.html": links("#gone", "b.html#here", "b.html#hear", "/d#input"),
      "b.html": '<p id="here"><!-- <p id="hear"> -->',
      "d/index.html": '<input name="input">',
    });
    const { diagnostics } = await site.build({ ...options, strict: true });
    const found = diagnostics.filter(({ message }) => message.includes("anchor"));
    expect(noticesOf({ diagnostics: found })).toEqual([
      "notice index.html:1 #gone",
      "notice index.html:3 b.html#hear",
      "notice index.html:4 /d#input",
    ]);
    expect(found[1].hint).toBe("did you mean #here?");
  },
);

test("a rebuild gives the notices of a clean build", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler markdown .md",
    "a.md": "[own](#gone)\n[other](b.md#one)",
    "b.md": "# One",
  });
  await Bun.sleep(50);
  const own = "notice a.md:1 #gone";
  expect(noticesOf(await site.build())).toEqual([own]);
  expect(noticesOf(await site.build())).toEqual([own]);
  site.write({ "b.md": "# Two" });
  expect(noticesOf(await site.build())).toEqual([own, "notice a.md:2 b.md#one"]);
  expect(noticesOf(await site.build())).toEqual([own, "notice a.md:2 b.md#one"]);
});
