// Chromium sees the same text, elements, styles and results in a page, whether or not it has been minified.
import { afterAll, expect, test } from "bun:test";
import fc from "fast-check";
import { makeSite } from "../support/site.ts";
import { launchChromium } from "./chromium.ts";
import { serveFolder, stateOf } from "./page-state.ts";

const MOST_TRIES = 4;

const browser = await launchChromium();

afterAll(() => browser.close());

/** Gives the state of each page, after checking that minifying took something out and changed none. */
async function compare(files) {
  await using site = makeSite({ ".htaccess": "AddHandler minify .html .css .js .mjs", ...files });
  await site.build();
  const output = site.output("latin1");
  const sizeOf = (tree) => Object.keys(files).reduce((sum, name) => sum + tree[name].length, 0);
  expect(sizeOf(output)).toBeLessThan(sizeOf(files));

  await using original = serveFolder(site.source);
  await using minified = serveFolder(site.out);
  await using context = await browser.newContext();
  const [first, second] = [await context.newPage(), await context.newPage()];
  const states = {};
  for (const name of Object.keys(files).filter((one) => one.endsWith(".html"))) {
    const open = () => Promise.all([stateOf(first, original.url + name), stateOf(second, minified.url + name)]);
    let [before, after] = await open();
    // Chromium may split a line into other boxes if it lays the page out while parsing. Damage shows every time.
    for (let tries = 1; tries < MOST_TRIES && !Bun.deepEquals(before, after); tries++) [before, after] = await open();
    expect(after, `${name}: ${files[name]}`).toEqual(before);
    states[name] = before;
  }
  return states;
}

const HASHED = " results = [ 1 ] ";
const HASH = new Bun.CryptoHasher("sha256").update(HASHED).digest("base64");

test("pages that are easy to damage", async () => {
  const states = await compare({
    "spaces.html": `<!doctype html> <title> A   title </title> <link rel=stylesheet href=spaces.css>
      <p>Press  <x-key>Enter</x-key>  for <output> 3  </output>  <button> go </button> <img alt=a> <!-- c --> items.
      <ul>  <li>a</li>  <li>b</li><!-- c --><li>c</li>  </ul> <div class=poem>  a
         <b>b  c</b><!-- c -->  d</div> <h2>a   b\n\n  c</h2> <pre>\n\n a  b</pre> <textarea>\n a  b</textarea>
      <select> <option> a  b <option value=" c "> d </select> <p class=" a  b " data-empty=""> </p> <p></p>
      <svg><text y=20 xml:space=preserve>a   b</text></svg> <math> <mi>x</mi> <mtext> a  b </mtext> </math>
      <template> a  <!-- c --> b </template> <!--[if IE]> <p>old <![endif]--> <p>日本\n  語 a\u00a0\u00a0b\u3000 c`,
    "spaces.css": `@import "more.css"; li { display : inline-block } [class=" a  b "] { color : red }
      p:empty { height : 9px }`,
    "more.css": "@media screen { body > .poem { white-space : pre-wrap } } h2 { & { white-space : pre-line } }",
    "styles.html": `<!doctype html><link rel=stylesheet href=styles.css><link rel=stylesheet href=broken.css>
      <div class=1><p>a <b>b</b> <i>c</i></div><script>
      const style = getComputedStyle( document.body );
      results = [ "--list", "--block", "--on" ].map( (name) => style.getPropertyValue( name ) ) </script>`,
    "styles.css": `@charset "utf-8"; /*! licence */ @layer a , b ; body { --list: a ,  0.50 /* c */ b ; --block: { a : b } ;
      --on: ; height : 100vh ; height : 100nonsense ; *zoom : 1 ; color : red\\9 ; margin : calc( 1px + 2px ) -1px }
      div :first-child { top : 1px } p: first-child { color : blue } .\\31  p { left : 1px } b/**/i { color : red }
      i::before { content : "\\2192  é" } @media screen and ( min-width : 1px ) { b { color : green ! important } }
      @container style( --list: a ,  0.50 /* c */ b ) { i { color : teal } } p { & b , i { padding : 1px  2px } } ; i { top : 2px }`,
    "broken.css": ".a { color: red }} b { top: 1px } i { right: 1px ; content : 'a\n ; left : 1px",
    "scripts.html": `<!doctype html> <script type=importmap> { "imports": { "m": "./m.mjs" } } </script>
      <script type=application/json id=data> { "a":  1 } </script> <div id=chart>a\n    b<!-- ko --></div>
      <script src=classic.js></script> <script id=example> var  shown </script>
      <script><!--\n results.push( "<script></script>" ) //--></script>
      <script type=module> import { m } from "m"
        results.push( m, data.textContent, chart.innerHTML, example.textContent, global, Kept.name ) </script>`,
    "classic.js": `var global = 1, results = []\nclass Kept {}\n{ const inner = ( $scope ) => { return\n 1 }
      results.push( inner.name, inner( ), /\\$scope/.test( inner ), "\\u00e9", 1 .toFixed( ), global + + "1", String.raw\`\\u  a\` ) }`,
    "m.mjs": "export const m = await 1 // c",
    "latin.html": Buffer.from(
      `<meta charset=iso-8859-1><style> i::before { content : "\\2192 \xe9" } </style><i>\xe9   \xa0</i>
      <script> results = [ "\\u20ac\xe9" ] </script>`,
      "latin1",
    ),
    "policy.html": `<meta http-equiv=Content-Security-Policy content="script-src 'sha256-${HASH}'"><script>${HASHED}</script>`,
    "shadow.html": `<div><template shadowrootmode=open><pre><slot></slot></pre></template>a   b</div>`,
  });
  expect(states["scripts.html"].results).toHaveLength(14);
  expect(states["policy.html"].results).toEqual([1]);
  expect(states["spaces.html"].text).toContain("b  c");
});

const TAGS = "p div b a li ul pre table tr td x-y h1 button select option svg text math form noscript body".split(" ");
const MARKUP = [
  ...TAGS.flatMap((name) => [`<${name}>`, `</${name}>`]),
  ...["<span class=a>", "<div id=b>", "</span>", "<br>", "<input>", "<textarea>  a</textarea>", "<col>", "</html>"],
];
const TEXT = [
  " ",
  "   ",
  "\n",
  "\n\t ",
  "\r\n ",
  "\r",
  "\f",
  "word",
  "&am",
  "p;",
  "&#32;",
  "< ",
  "<!-- c -->",
  "<!-->",
];
const SELECTORS = ["p", ".a", "#b", "li > b", "x-y , td", "div :first-child", "a/**/:not( .a )", "h1::before", "b ~ *"];
const DECLARATIONS = [
  ...["pre", "pre-line", "break-spaces", "nowrap"].map((value) => `white-space : ${value}`),
  ...["inline", "inline-block", "flex", "table-cell"].map((value) => `display: ${value} /* c */`),
  ...[
    "margin : 1px/**/2px  -3px",
    "--a:  b ,  c ",
    "content : ' a ; ' ",
    "color : rgb( 1 , 2 , 3 )",
    "b { top : 1px }",
    "",
  ],
];

test("seeded pages, most of them malformed", async () => {
  const some = (part, minLength, maxLength) => fc.array(part, { minLength, maxLength, size: "max" });
  const rule = fc
    .tuple(fc.constantFrom(...SELECTORS), some(fc.constantFrom(...DECLARATIONS), 1, 3))
    .map(([selector, declarations]) => `${selector} { ${declarations.join(" ; ")} }`);
  const text = fc.constantFrom(...TEXT);
  const page = fc
    .tuple(
      fc.constantFrom("<!doctype html>", ""),
      some(rule, 0, 3),
      some(fc.oneof(fc.constantFrom(...MARKUP), text, text), 60, 120),
    )
    .map(
      ([doctype, rules, body]) =>
        `${doctype}\n<meta charset=utf-8> <style> ${rules.join("\n")} </style>${body.join("")}`,
    );
  const pages = fc.sample(page, { seed: 1, numRuns: 24 });
  await compare(Object.fromEntries(pages.map((html, index) => [`${index}.html`, html])));
});
