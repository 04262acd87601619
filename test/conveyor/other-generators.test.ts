import { expect, test } from "bun:test";
import { ofSeverity } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const MARKDOWN = { ".htaccess": "AddHandler markdown .md" };

async function said(severity, files, options) {
  await using site = makeSite({ ...MARKDOWN, ...files });
  return ofSeverity(await site.build(options), severity);
}

test.each(["{{ site.title }}", "{% if a %}", '{{ "/a" | relative_url }}', "{{< figure >}}"])(
  "%s in a page's text gets a notice at its line",
  async (tag) => {
    const notices = await said("notice", { "a.md": `\`\`\`\n{{ x }}\n\`\`\`\n\n${tag}\n` });
    expect(notices.filter(({ message }) => message.includes("template tag"))).toMatchObject([
      { file: "a.md", line: 5 },
    ]);
  },
);

test("code samples and mathematics get none", async () => {
  const text = "`{{ a }}` ``{% b %}``\n\n~~~\n{{ c }}\n~~~\n\n    {{ d }}\n\n<pre>{{ e }}</pre>\n\n{{1, 2}, {3}}";
  expect(JSON.stringify(await said("notice", { "a.md": text }))).not.toContain("template tag");
});

test("front matter in JavaScript gets a notice", async () => {
  expect(JSON.stringify(await said("notice", { "a.md": "---js\n{ title: 1 }\n---\nA" }))).toContain("---js");
});

test.each(["nav.html", "nav", "parts/nav.html"])("the include name %s is to be quoted", async (name) => {
  const files = { ".htaccess": "AddHandler layout .html", "_layout.html": `{% include ${name} %}`, "a.html": "A" };
  const [error] = await said("error", files);
  expect(error.hint).toContain(`"${name}"`);
});

test("another generator's own files are named, unless --publish confirms them", async () => {
  const files = { "_config.yml": "a: 1", "_drafts/a.md": "A", "_drafts/b.md": "B" };
  expect(JSON.stringify(await said("notice", files))).toContain("published: /_config.yml, /_drafts/");
  expect(JSON.stringify(await said("notice", files, { publish: ["_config.yml"] }))).toContain("published: /_drafts/");
});

test("a deeper chain that drops markdown is pointed out", async () => {
  const files = { "posts/.htaccess": "AddHandler minify .md", "posts/a.md": "# A" };
  expect(await said("warning", files)).toMatchObject([{ file: "posts/.htaccess", line: 1 }]);
  expect(await said("warning", { ...files, "posts/.htaccess": "AddHandler default-handler .md" })).toEqual([]);
});
