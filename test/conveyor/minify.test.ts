import { describe, expect, test } from "bun:test";
import { expectAnswers, ofSeverity } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

describe("minify", () => {
  const MINIFY = { ".htaccess": "AddHandler minify .html .css .js .mjs .txt" };

  test("shrinks HTML, CSS and JavaScript, and leaves the rest", () =>
    expectAnswers(
      {
        ...MINIFY,
        "a.html":
          "<!-- c -->\n<p>\n  é  <b>b</b> c\n</p>\n<pre> x\n y</pre><style> a { color : red } </style><script> go( 1 ) </script>",
        "a.css": '@import "b.css";\n/* c */ a { background : url(x.png) ; }',
        "a.js": "// c\nfunction kept ( long ) { return long + 1 }",
        "a.mjs": 'import a from "./a.js" ;\nawait a( ) ;',
        "a.txt": " a  b ",
      },
      {
        "/a.html": "<p>é <b>b</b> c</p><pre> x\n y</pre><style>a{color:red}</style><script>go(1)</script>",
        "/a.css": expect.stringMatching(/^@import ?"b.css";a\{background:url\("?x.png"?\)\}$/),
        "/a.js": expect.stringMatching(/^function kept\(\w\)\{return \w\+1\}$/),
        "/a.mjs": 'import a from"./a.js";await a();',
        "/a.txt": " a  b ",
      },
    ));

  test("a script that does not parse is an error at its line", async () => {
    await using site = makeSite({ ...MINIFY, "a.js": "\nlet = = 1" });
    expect(ofSeverity(await site.build(), "error")).toMatchObject([{ file: "a.js", line: 2 }]);
  });
});
