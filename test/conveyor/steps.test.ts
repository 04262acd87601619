import { describe, expect, test } from "bun:test";
import { expectAnswers, ofSeverity, outcome, pagesOf } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const GENERATOR = { ".htaccess": "AddHandler markdown .md\nAddHandler layout .md .htm" };
const matter = (yaml, body = "") => `---\n${yaml}\n---\n${body}`;

describe("markdown", () => {
  test("is GitHub's, with heading ids and links that follow their pages", async () => {
    await using site = makeSite({
      ".htaccess": "AddHandler markdown .md",
      "index.md": `# Hello, *wörld*!\n## Hello, wörld\n\nTwo\nlines\n===\n\n~~old~~ www.example.com\n\n- [x] done\n\n|a|\n|-|\n|b|\n
[in](d/a.md#top) [out](https://example.com/a.md) \`a.md\` <a class="x" href='d/a.md'>raw</a>`,
      "d/a.md": "# Top",
    });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(Object.keys(pagesOf(site))).toEqual(["d/a.html", "index.html"]);
    for (const part of [
      '<h1 id="hello-wörld">',
      '<h2 id="hello-wörld-1">',
      '<h1 id="two-lines">',
      "<del>old</del>",
      'href="http://www.example.com"',
      'type="checkbox"',
      "<td>b</td>",
      'href="d/a.html#top"',
      "href='d/a.html'",
      'href="https://example.com/a.md"',
      "<code>a.md</code>",
    ])
      expect(site.output()["index.html"]).toContain(part);
    expect((await site.scriptor().runUri("/")).headers.get("content-type")).toBe("text/html; charset=utf-8");
  });

  test("a page may open with a rule", () =>
    expectAnswers(
      { ".htaccess": "AddHandler markdown .md", "a.md": "---\n\ntext" },
      { "/a.html": "<hr />\n<p>text</p>\n" },
    ));
});

describe("front matter", () => {
  const CLEAN = matter("title: Café\ntags: [a, b]", "é\n");
  const files = { ...GENERATOR, "_layout.html": "{{ title }}|{{ tags | join }}|{{ content }}" };

  test.each([
    ["a byte order mark", `\ufeff${CLEAN}`],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["CR", CLEAN.replaceAll("\n", "\r")],
    ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    ["Latin-1", Buffer.from(CLEAN, "latin1")],
    ["blanks at the ends of lines", CLEAN.replaceAll("\n", " \n")],
    ["tabs after colons", CLEAN.replaceAll(": ", ":\t")],
    ["a blank line above it", `\n${CLEAN}`],
    ["no final newline", CLEAN.trimEnd()],
  ])("reads the same with %s", (_what, saved) =>
    expectAnswers({ ...files, "a.md": saved }, { "/a.html": "Café|a b|<p>é</p>\n" }),
  );

  test.each([
    ["title:\u00a0x", "no-break space"],
    ["title: “a: b”", "curly quote"],
    ["layout: “post”", "curly quote"],
    ["title: [", "bad front matter"],
    ["title: a: b", "bad front matter"],
  ])("%s is an error that names its cause", async (line, words) => {
    await using site = makeSite({ ...files, "a.md": matter(`ok: 1\n${line}`) });
    const [error] = ofSeverity(await site.build(), "error");
    expect(`${error.message} ${error.hint}`).toContain(words);
    expect(error.file).toBe("a.md");
  });
});

describe("layout", () => {
  test("is the nearest, or the one named, and layouts nest", () =>
    expectAnswers(
      {
        ...GENERATOR,
        "_layout.html": "root({{ content }}){{ site }}",
        "d/_layout.html": matter("layout: _layout.html\nsite: S", "d({{ content }})"),
        "e/_layout.html": "e({{ content }})",
        "_layouts/post.html": "post({{ content }})",
        "a.htm": "{{ x }}",
        "d/deep/a.htm": "x",
        "e/a.htm": "x",
        "d/named.htm": matter("layout: post", "x"),
        "d/bare.htm": matter("layout: false", "x"),
      },
      {
        "/a.htm": "root({{ x }})",
        "/d/deep/a.htm": "root(d(x))S",
        "/e/a.htm": "e(x)",
        "/d/named.htm": "post(x)",
        "/d/bare.htm": "x",
      },
    ));

  test("escapes values unless they are marked raw, and only once", () =>
    expectAnswers(
      {
        ...GENERATOR,
        "_layout.html": `{{ title }}|{{ title | raw }}|{{ page.title | escape }}|{% echo title %}|{% render "nav", t: title %}|{% include "foot" %}|{% capture c %}<i>{{ title }}</i>{% endcapture %}{{ c | raw }}|{{ content | size }}|{% cycle title %}`,
        "_includes/nav.html": "<b>{{ t }}</b>",
        "_foot.html": "{{ content }}",
        "a.htm": matter(`title: "<'&"`, "<p>"),
      },
      { "/a.htm": "~|<'&|~|~|<b>~</b>|<p>|<i>~</i>|3|~".replaceAll("~", "&lt;&#39;&amp;") },
    ));

  test("finds front matter after another step, and as a filter", () =>
    expectAnswers(
      {
        ".htaccess": "AddOutputFilter layout .htm",
        "d/.htaccess": "RemoveOutputFilter .htm\nAddOutputFilter layout .shtml",
        "_layout.html": '{% include "nav" %}{{ content }}',
        "_nav.html": "{{ title }}:",
        "a.htm": matter("title: T", "x"),
        "d/a.shtml": matter("title: U", "x"),
      },
      { "/a.htm": "T:x", "/d/a.shtml": "U:x", "/_nav.html": 403 },
    ));

  test("lists the pages that anyone may see, and publishes no template", async () => {
    await using site = makeSite({
      ...GENERATOR,
      "_layout.html": "{{ content }}",
      "_list.html": `{% assign posts = "posts/*.md" | pages | sort: "date" | reverse %}{% for post in posts %}{{ post.url }} {{ post.title }} {{ post.date | date: "%-d %b" }};{% endfor %}`,
      "_includes/part.html": "",
      "index.md": matter("layout: list"),
      "posts/.htaccess": '<FilesMatch "^(one.md|two.html)$">\nRequire all denied\n</FilesMatch>',
      "posts/a b.md": matter("title: A\ndate: 2020-01-02"),
      "posts/c.md": matter("title: C\ndate: 2021-03-04"),
      "posts/one.md": matter("title: hidden"),
      "posts/two.md": matter("title: hidden"),
    });
    await Bun.sleep(15);
    await site.build();
    expect(pagesOf(site)).toEqual({
      "index.html": "/posts/c.html C 4 Mar;/posts/a%20b.html A 2 Jan;",
      "posts/a b.html": "",
      "posts/c.html": "",
    });
    site.write({ "posts/d.md": matter("title: D\ndate: 2022-05-06") });
    await site.build();
    expect(site.output()["index.html"]).toStartWith("/posts/d.html D 6 May;");
  });

  test.each([
    ["*.md", "AB"],
    ["b.md", "B"],
    ["**/*.md", "ABC"],
    ["{b,deep/c}.md", "BC"],
    ["../*.md", "T"],
    ["/*.md", "T"],
    ["../../*.md", ""],
  ])("the pages of %s are found from a folder whose name looks like a pattern", async (pattern, titles) => {
    await using site = makeSite({
      ...GENERATOR,
      "_layout.html": `{{ "${pattern}" | pages | map: "title" | join: "" }}`,
      "../outside.md": matter("title: O"),
      "top.md": matter("title: T"),
      "notes [1]/a.md": matter("title: A"),
      "notes [1]/b.md": matter("title: B"),
      "notes [1]/deep/c.md": matter("title: C"),
    });
    await site.build();
    expect(site.output()["notes [1]/a.html"]).toBe(titles);
  });

  test.each([
    [undefined, { file: "a.md", message: expect.stringContaining('no layout "_layout.html"') }],
    [matter("a: 1", "\n{% if %}"), { file: "_layout.html", line: 5 }],
    ["\n{{ title | nope }}", { file: "_layout.html", line: 2 }],
    ['\n{% render "gone" %}', { file: "_layout.html", line: 2 }],
    ['{% render "bad" %}', { file: "_bad.html", line: 3 }],
    ['{% render "self" %}', { file: "_self.html", message: expect.stringContaining("for ever") }],
    ["{% for i in (1..999999999) %}x{% endfor %}", { file: "_layout.html", line: 1 }],
    [matter("layout: ring"), { message: expect.stringContaining("wraps itself") }],
  ])("a fault is placed: %j", async (layout, expected) => {
    await using site = makeSite({
      ...GENERATOR,
      ...(layout && { "_layout.html": layout }),
      "_bad.html": "\n\n{% nope %}",
      "_self.html": '{% render "self" %}',
      "_ring.html": matter("layout: _layout.html"),
      "a.md": "",
    });
    expect(ofSeverity(await site.build(), "error")).toMatchObject([expected]);
  });

  test.each(["../outside.html", ".env", "a.php", "_Kernel/handlers/h.ts", "private/a.html", "_private/a.txt"])(
    "%s cannot be a partial",
    async (name) => {
      await using site = makeSite({
        ...GENERATOR,
        "private/.htaccess": "Require all denied",
        "_private/.htaccess": "Require all denied",
        "_layout.html": `{% include "${name}" %}`,
        [name]: "SECRET",
        "a.md": "",
      });
      expect(await outcome(site.scriptor().runUri("/a.html"))).toBe(500);
    },
  );
});

test("front matter may be TOML", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
    "_layout.html": '{{ title }} {{ date | date: "%Y" }} {{ content }}',
    "a.md": '+++\r\ntitle = "Hi"\r\ndate = 2024-05-01\r\n+++\r\ntext',
  });
  await site.build();
  expect(site.output()["a.html"]).toBe("Hi 2024 <p>text</p>\n");
  site.write({ "a.md": "+++\ntitle: Hi\n+++\n" });
  expect((await site.build()).diagnostics).toMatchObject([{ file: "a.md", hint: expect.stringContaining("TOML") }]);
});
