import { describe, expect, test } from "bun:test";
import { parse } from "acorn";
import fc from "fast-check";
import { ofSeverity, outcome } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const MINIFY = { ".htaccess": "AddHandler minify .html .shtml .css .js .mjs .txt .svg .json" };

/** Each case is a source and its result, or a source that must stay as it is. */
async function expectMinified(extension, cases, files = {}) {
  const pairs = cases.map((one) => (typeof one === "string" ? [one, one] : one));
  const sources = Object.fromEntries(pairs.map(([source], index) => [`${index}.${extension}`, source]));
  await using site = makeSite({ ...MINIFY, ...sources, ...files });
  const scriptor = site.scriptor();
  const results = [];
  for (const name of Object.keys(sources)) results.push(await outcome(scriptor.runUri(`/${name}`)));
  expect(results).toEqual(pairs.map(([, result]) => result));
}

describe("a page", () => {
  test("loses comments and runs of white space, and its code is shrunk", () =>
    expectMinified("html", [
      ["<!-- c --><p>\n  é  <x-key>b</x-key>   c\n\n</p>", "<p>\né <x-key>b</x-key> c\n</p>"],
      [
        "<head>\n <style> a { color : red } </style>\n <script> go( 1 ) </script>\n</head>",
        "<head><style>a{color:red}</style><script>go(1)</script></head>",
      ],
      ["<table>\n <!-- c -->\n <tr><td>a</table>", "<table>\n<!---->\n<tr><td>a</table>"],
    ]));

  test("keeps its tags, and whatever is not plain text", () =>
    expectMinified("html", [
      "<html><body><main>",
      "</main></body></html>",
      `<a  class=" a  b " href = 'x'  onclick="go( 1 )" style="top : 0" hidden="">`,
      "<pre><!-- c -->\n a  <b> b  </b></pre><textarea> a  <!-- b --></textarea><template> a  b</template>",
      "<svg><text> a  b</text></svg><math><mtext>a  b</mtext></math>",
      '<script type="importmap">{ "a":  1 }</script><script type="text/x-template"> a  b </script>',
      "<!--[if IE]> a  b <![endif]--><!--! kept --><!-- Copyright us --><!--esi a -->",
      "<p>&am<!---->p; <<!---->b></p><table> <!---->a</table><p> <!---->a",
    ]));

  test("keeps white space that its styles may show", () =>
    expectMinified(
      "html",
      [
        [
          '<link rel=stylesheet href="s/a.css?2"><p class="x Poem"><b>a  b</b><p>a  b',
          expect.stringMatching(/a {2}b.*a b$/),
        ],
        ["<style>nav>a,#b{white-space:pre}</style><a>a  b</a><i>a  b</i>", expect.stringMatching(/a {2}b.*a b</)],
        ["<style>p{white-space:nowrap}p:after{white-space:pre}</style><p>a  b", expect.stringMatching(/a b$/)],
        '<p style="white-space: pre">a  b</p><p contenteditable>a  b</p>',
        "<style>p>[lang]{white-space:pre}</style><i>a  b</i>",
        "<style>@keyframes k{to{white-space:pre}}</style><i>a  b</i>",
        "<link rel=stylesheet href=//example.invalid/a.css><p>a  b",
        "<link rel=stylesheet href=missing.css><p>a  b",
        '<style>.on{white-space:pre}</style><p onclick="this.className=`on`">a  b',
      ],
      { "s/a.css": '@import "b.css";', "s/b.css": "@import url(a.css); @media print { .Poem { white-space: pre } }" },
    ));

  test("keeps text and comments that its scripts may read", () =>
    expectMinified(
      "html",
      [
        "<p>a  b<!-- c --><script>go(document.body.textContent)</script>",
        "<p>a  b<!-- c --><script src=reads.js></script>",
        "<p>a  b<!-- c --><script src=https://example.invalid/a.js></script>",
        ["<p>a  b <!-- c --><script src=writes.js></script>", "<p>a b <script src=writes.js></script>"],
      ],
      { "reads.js": "p.firstChild", "writes.js": "p.textContent = 1" },
    ));

  test("is built again when a style sheet starts to show its white space", async () => {
    await using site = makeSite({ ...MINIFY, "a.html": "<link rel=stylesheet href=a.css><p>a  b", "a.css": "" });
    await site.build();
    expect(site.output()["a.html"]).toEndWith("a b");
    site.write({ "a.css": "p { white-space: pre }" });
    await site.build();
    expect(site.output()["a.html"]).toEndWith("a  b");
  });

  test("keeps code that a policy allows by its hash", async () => {
    const script = "<script> go( 1 ) </script>";
    await expectMinified("html", [
      `<meta http-equiv=Content-Security-Policy content="script-src 'sha256-a'">${script}`,
    ]);
    const policy = `Header set Content-Security-Policy "script-src 'sha256-a'"`;
    await expectMinified("html", [script], { ".htaccess": `AddHandler minify .html\n${policy}` });
  });

  test("keeps its includes, and the white space of what they bring in", () =>
    expectMinified(
      "shtml",
      [
        ['<script>a;\n<!--#include virtual="x.js" --></script>', "<script>a;\nb( ) // c\n</script>"],
        ['<pre>a  <!--#include virtual="x.html" --></pre>', "<pre>a  b  c</pre>"],
      ],
      { "x.js": "b( ) // c\n", "x.html": "b  c" },
    ));

  test("keeps includes that open with another tag", async () => {
    await using site = makeSite({ ...MINIFY, "../a.conf": "SSIStartTag <!--%", "a.html": "<!--%echo var=a -->" });
    await site.build({ config: `${site.folder}/a.conf` });
    expect(site.output()["a.html"]).toBe("<!--%echo var=a -->");
  });
});

test("a style sheet loses only comments and white space", () =>
  expectMinified("css", [
    [
      '@import "b.css";\n/* c */ a , b  i { background : url(x.png) ; }',
      '@import "b.css";a,b i{background:url(x.png)}',
    ],
    ["/*! mine */\na { height: 100vh; height: 100dvh; *zoom: 1 }", "/*! mine */a{height:100vh;height:100dvh;*zoom: 1}"],
    ["a { b :hover { top: calc( 1px + 2px ) } }", "a{b :hover{top:calc(1px + 2px)}}"],
    "a{--on: ;--list:a ,  b;--block:{ a : b }}",
    '@charset "utf-8";a::before{content:"\\2192  a"}',
    ' @charset  "utf-8";',
    "a/**/b,.\\31/**/ b,a: hover{color:red\\9}",
  ]));

describe("a script", () => {
  test("loses only comments and white space", () =>
    expectMinified("js", [
      ["// c\nfunction kept ( long ) { return long + 1 }", "function kept(long){return long+1}"],
      ['import a from "./a.js" ;\nawait a( ) ;', 'import a from"./a.js";await a();'],
      ['/*! mine */\nvar e = "\\u00e9é" , t = ` a  ${ e }`', '/*! mine */\nvar e="\\u00e9é",t=` a  ${e}`'],
      ["a\n++ b\nc = 1 .x + + d - - e / /f/ in g", "a\n++b\nc=1 .x+ +d- -e/ /f/ in g"],
      "#!/bin/bun\nf(function(){/* text */})",
    ]));

  test("has the same syntax tree afterwards", async () => {
    const word = fc.constantFrom(
      ..."a b 1 1. .5 /r/ 'é' `t` + - ++ -- / * < > ! . ?. ? : = => , ; () [a] {} {a} in let async yield".split(" "),
      ...["function*f(){yield\na}", "function f(){return\na}", "class A{a\nb\nstatic\nc}", "do;while(a)", "if(a)"],
    );
    const gap = fc.constantFrom(" ", "\n", "/**/", " // c\n", "/*\n*/", "");
    const treeOf = (code) => {
      try {
        const tree = parse(code, { ecmaVersion: "latest" });
        return JSON.stringify(tree, (key, value) => (key === "start" || key === "end" ? undefined : value));
      } catch {
        return undefined;
      }
    };
    const programs = fc
      .sample(fc.array(fc.tuple(word, gap), { minLength: 3, maxLength: 6 }), { seed: 1, numRuns: 10_000 })
      .map((parts) => parts.flat().join(""))
      .filter(treeOf);
    await using site = makeSite({ ...MINIFY, ...Object.fromEntries(programs.map((code, at) => [`${at}.js`, code])) });
    await site.build();
    const output = site.output();
    expect(programs.length).toBeGreaterThan(200);
    for (const [at, code] of programs.entries()) expect(treeOf(output[`${at}.js`]), code).toBe(treeOf(code));
  });
});

test("other types pass through", async () => {
  for (const extension of ["txt", "svg", "json"]) await expectMinified(extension, [" [ 1,  2 ] "]);
});

test("bytes outside ASCII stay the same bytes", async () => {
  const page = (space) => `<meta charset=iso-8859-1><p>\xe9${space}\xa0<script>a("\\u20ac\xe9")</script>`;
  await using site = makeSite({ ...MINIFY, "a.html": Buffer.from(page("   "), "latin1") });
  await site.build();
  expect(site.output("latin1")["a.html"]).toBe(page(" "));
});

test("what cannot be parsed passes through, with a warning at its line", async () => {
  const files = { "a.js": "\nlet = = 1", "b.css": "a { }\n\n} b { }", "c.html": "<p>\n<script>\n\n( ; </script>" };
  await using site = makeSite({ ...MINIFY, ...files });
  const result = await site.build();
  expect(ofSeverity(result, "error")).toEqual([]);
  expect(ofSeverity(result, "warning")).toMatchObject([
    { file: "a.js", line: 2 },
    { file: "b.css", line: 3 },
    { file: "c.html", line: 4 },
  ]);
  expect(site.output()).toMatchObject(files);
});
