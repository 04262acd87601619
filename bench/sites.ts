// The benchmark site, with the same content for each tool.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export type SiteKind = "ssi" | "markdown" | "hugo" | "eleventy";

const PAGES_PER_SECTION = 100;
const WORDS =
  "handler conveyor request filter static output server include header footer document directory section merge order variant language charset redirect error page build".split(
    " ",
  );
const NAV = `<nav>${Array.from({ length: 20 }, (_, n) => `<a href="/s${n}/">Section ${n}</a>`).join("")}</nav>\n`;

function layout(title: string, body: string): string {
  return `<!doctype html>\n<title>${title}</title>\n${NAV}<main>${body}</main>\n<footer>Example</footer>\n`;
}

const SCAFFOLDS: Record<SiteKind, Record<string, string>> = {
  ssi: {
    ".htaccess": "AddDefaultCharset utf-8\nHeader set X-Frame-Options DENY\n",
    "inc/header.shtml":
      '<!doctype html>\n<title><!--#echo var="title" --></title>\n<!--#include virtual="/inc/nav.html" -->',
    "inc/nav.html": NAV,
    "inc/footer.html": "<footer>Example</footer>\n",
  },
  markdown: {
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md\n",
    "_layout.html": layout("{{ title }}", "{{ content }}"),
  },
  hugo: {
    "hugo.toml":
      'baseURL = "/"\nuglyURLs = true\ndisableKinds = ["home", "section", "taxonomy", "term", "RSS", "sitemap"]\n',
    "layouts/_default/single.html": layout("{{ .Title }}", "{{ .Content }}"),
  },
  eleventy: {
    "eleventy.config.mjs": "export default () => ({ markdownTemplateEngine: false });\n",
    "_data/layout.json": '"page.liquid"\n',
    "_includes/page.liquid": layout("{{ title }}", "{{ content }}"),
  },
};

/** Eight paragraphs of 70 words a call, the same on every run. */
function paragraphMaker(): () => string[] {
  let seed = 1;
  const word = (): string => {
    seed = (seed * 48_271) % 2_147_483_647;
    return WORDS[seed % WORDS.length] as string;
  };
  const paragraph = (): string =>
    `${Array.from({ length: 70 }, word).join(" ")}.`.replace(/^./, (first) => first.toUpperCase());
  return () => Array.from({ length: 8 }, paragraph);
}

function ssiPage(title: string, paragraphs: string[]): string {
  return `<!--#set var="title" value="${title}" -->
<!--#include virtual="/inc/header.shtml" -->
<main>${paragraphs.map((text) => `<p>${text}</p>\n`).join("")}</main>
<!--#include virtual="/inc/footer.html" -->
`;
}

function markdownPage(title: string, paragraphs: string[]): string {
  const parts = paragraphs.map((text, n) => `## Part ${n}\n\n${text} See **this** and [that](/s0/p0.html).\n`);
  return `---\ntitle: ${title}\n---\n${parts.join("\n")}`;
}

export function makeSite(kind: SiteKind, pages: number, root: string): string {
  const write = (name: string, text: string): void => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  };
  for (const [name, text] of Object.entries(SCAFFOLDS[kind])) write(name, text);
  const paragraphs = paragraphMaker();
  for (let n = 0; n < pages; n++) {
    const section = `s${Math.floor(n / PAGES_PER_SECTION)}`;
    if (kind !== "ssi")
      write(`${kind === "hugo" ? "content/" : ""}${section}/p${n}.md`, markdownPage(`Page ${n}`, paragraphs()));
    else write(`${section}/p${n}.shtml`, ssiPage(`Page ${n}`, paragraphs()));
    if (kind === "ssi" && n % PAGES_PER_SECTION === 0)
      write(`${section}/.htaccess`, `Header set X-Section ${section}\n`);
  }
  return root;
}
