// A site that needs every part that packaging could lose. It is built with itself as the working directory.
import { expect } from "bun:test";
import { readTree } from "../support/site.ts";

export const SAMPLE_SITE = {
  ".htaccess": `AddHandler shout .txt
AddHandler script .htm
AddHandler signed .text
AddHandler markdown .md
AddHandler layout .md
AddHandler minify .md
<Files bunfig.toml>
Require all denied
</Files>`,
  "_Kernel/handlers/shout.ts": `import { upper } from "upper";
export default (input: string): string => upper(input) + (process.env.FROM_DOTENV ?? "");`,
  "node_modules/upper/package.json": '{ "name": "upper", "exports": "./lib/upper.js" }',
  "node_modules/upper/lib/upper.js": "exports.upper = (text) => text.toUpperCase();",
  "_Kernel/handlers/signed.pl": 'sub signed { print "$_[0], from Perl"; }\n1;',
  "_layout.html": `<title>{{ title }}</title>
<style> p { color: #ff0000; } </style>
<script> console.log( 1 + 2 ); </script>
{{ content }}`,
  "index.md": "---\ntitle: Home\n---\nSome   *text*",
  "loud.txt": "quiet",
  "program.htm": "const sum: number = 1 + 2; print(sum, ' at ', page.path);",
  "perl.text": "Hello",
  ".env": "FROM_DOTENV=leaked",
  "bunfig.toml": 'preload = ["./_Kernel/preload.ts"]',
  "_Kernel/preload.ts": "process.exit(9);",
};

export const SAMPLE_PAGES = {
  "index.html":
    "<title>Home</title><style>p{color:#ff0000}</style><script>console.log(1+2);</script><p>Some <em>text</em></p>\n",
  "loud.txt": "QUIET",
  "program.htm": "3 at /program.htm",
  "perl.text": "Hello, from Perl",
};

export function expectSampleOutput(out) {
  const generated = Object.fromEntries([403, 404, 500].map((status) => [`${status}.html`, expect.any(String)]));
  expect(readTree(out)).toEqual({ ...SAMPLE_PAGES, ...generated });
}
