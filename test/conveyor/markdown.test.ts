import { describe, expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

async function built(files, rules = "") {
  await using site = makeSite({ ".htaccess": `AddHandler markdown .md\n${rules}`, ...files });
  const { diagnostics } = await site.build();
  return { html: site.output()["a.html"], diagnostics };
}
const htmlOf = async (markdown) => (await built({ "a.md": markdown })).html;
const idsOf = (html) => Array.from(html.matchAll(/ id="([^"]*)"/g), ([, id]) => id);
const textOf = (html) => html.replace(/<[^>]*>/g, "");

describe("footnotes", () => {
  test("are numbered by first use, and link back to each use", async () => {
    const html = await htmlOf(
      "**One.**[^b] Two[^A] and[^b].\n\n[^a]: Ibid.\n[^b]: See [it][x],\nagain.\n\n    More.\n\nEnd.\n\n[x]: https://example.com/",
    );
    expect(idsOf(html)).toEqual(["fnref-1", "fnref-2", "fnref-1-1", "fn-1", "fn-2"]);
    expect(html).toContain('<strong>One.</strong><sup class="footnote-ref"><a href="#fn-1" id="fnref-1"');
    expect(html).toContain('<p>End.</p>\n<section class="footnotes" role="doc-endnotes"');
    expect(html).toContain('<p>See <a href="https://example.com/">it</a>,\nagain.</p>\n<p>More. <a href="#fnref-1"');
    expect(html).toContain('href="#fnref-1-1" class="footnote-back" role="doc-backlink"');
  });

  test("are not looked for in code, links or attributes", async () => {
    const html = await htmlOf(
      "A[^1] `[^1]` \\[^1] [^2] ![x[^1]](https://example.com/)\n\n```\n[^1]\n[^2]: no\n```\n\n    [^1]\n\n[^1]: Note",
    );
    expect(html.match(/<sup/g)).toHaveLength(1);
    expect(html).toContain('<code>[^1]</code> [^1] [^2] <img src="https://example.com/" alt="x[^1]"');
    expect(html).toContain("<pre><code>[^1]\n[^2]: no\n</code></pre>\n<pre><code>[^1]\n</code>");
  });

  test.each([
    ["```", "<pre><code>\n[^1]: no\n</code></pre>\n"],
    ["<pre>", "<pre>\n\n[^1]: no\n"],
  ])("are not defined at the end of a page that leaves %s open", async (opening, end) => {
    expect(await htmlOf(`A[^1]\n\n${opening}\n\n[^1]: no\n`)).toBe(`<p>A[^1]</p>\n${end}`);
  });

  test("share no id with a heading", async () => {
    expect(idsOf(await htmlOf("# Fn 1\n\nA[^1]\n\n[^1]: B"))).toEqual(["fn-1", "fnref-1", "fn-1-1"]);
  });

  test("may refer to each other, and one that is left open does not swallow the page", async () => {
    const html = await htmlOf("A[^1]\n\n[^1]: B[^2]\n[^2]: C[^1]\n\n    ```\n    open\n\n# End");
    expect(idsOf(html)).toEqual(["fnref-1", "end", "fn-1", "fnref-2", "fn-2", "fnref-1-1"]);
  });
});

describe("heading ids", () => {
  test.each([
    ["## Step\n## Step\n## Step 1", ["step", "step-1", "step-1-1"]],
    ["## Install\n## Setup {#install}\n## Again {#install}", ["install-2", "install", "install-1"]],
    ['<a id="top"></a>\n\n# Top', ["top", "top-1"]],
    ["# A `{#b}`\n# C \\{#d}", ["a-b", "c-d"]],
  ])("%j", async (markdown, ids) => expect(idsOf(await htmlOf(markdown))).toEqual(ids));
});

describe("toc", () => {
  const page = "# T\n## A `b`\n#### Deep\n### [C](https://example.com/) & é\n## E";
  const through = async (layout, text = page) =>
    (await built({ "a.md": text, "_layout.html": layout }, "AddHandler layout .md")).html;

  test("nests the second and third levels", async () => {
    expect(await through("{% if toc %}{{ toc }}{% endif %}")).toBe(
      '<ul><li><a href="#a-b">A <code>b</code></a><ul><li><a href="#c--é">C &amp; é</a></li></ul></li><li><a href="#e">E</a></li></ul>',
    );
    expect(await through("{% if toc %}{{ toc }}{% else %}none{% endif %}", "text")).toBe("none");
    expect(await through("{{ content | toc: 4 }}")).toContain("#deep");
  });

  test("leaves front matter of that name its meaning", async () => {
    expect(await through("{{ toc }}", `---\ntoc: mine\n---\n${page}`)).toBe("mine");
    expect(await through("{% if toc %}on{% else %}off{% endif %}")).toBe("off");
  });
});

test("a stray byte costs a warning, and not the rest of a UTF-8 page", async () => {
  const { html, diagnostics } = await built({ "a.md": Buffer.from("Caf\xc3\xa9\nit\x92s", "latin1") });
  expect(html).toBe("<p>Café\nit’s</p>\n");
  expect(diagnostics).toMatchObject([{ severity: "warning", file: "a.md", line: 2 }]);
  expect(await built({ "a.md": Buffer.from("Caf\xe9", "latin1") })).toEqual({ html: "<p>Café</p>\n", diagnostics: [] });
});

describe("highlight", () => {
  test("marks up fenced code, in a rare language too", async () => {
    const { html } = await built(
      { "a.md": "```js\nif (a < 1) b('&lt;');\n```\n```erlang\n% hi\n```" },
      "AddHandler highlight .md",
    );
    expect(html).toContain('<code class="language-js hljs"><span class="hljs-keyword">if</span>');
    expect(html).toContain('<span class="hljs-comment">% hi</span>');
    expect(textOf(html)).toBe("if (a &lt; 1) b(&#x27;&amp;lt;&#x27;);\n\n% hi\n\n");
  });

  test("keeps the text of HTML, and leaves alone what it does not know", async () => {
    const rest = `<pre><code class="language-nope">if</code></pre><pre><code class="language-js"><b>if</b></code></pre>
<script>'<pre><code class="language-js">if</code></pre>'</script><code class="language-js">if</code>`;
    const code = "<pre><code class=language-c>if (a &amp;&amp; &x) // &hellip; &#233; é</code></pre>";
    const { html } = await built({ "a.html": `<meta charset=utf-8>${code}${rest}` }, "AddHandler highlight .html");
    expect(html).toContain("hljs-keyword");
    expect(html).toEndWith(rest);
    expect(textOf(html)).toStartWith(textOf(code));
  });
});
