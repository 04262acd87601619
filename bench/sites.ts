// The benchmark's sites. The blog has the same content for each tool.
import { writeFiles } from "../test/support/site.ts";

const PAGES_PER_SECTION = 100;
const PARAGRAPHS = 8;
const WORDS_PER_PARAGRAPH = 70;
const WORDS = `harbour lantern meadow orchard granite compass weather journey village library season market
  river timber signal engine garden winter letter bridge valley station`.split(/\s+/);

const times = <T>(count: number, make: (n: number) => T): T[] => Array.from({ length: count }, (_, n) => make(n));
export const lines = (count: number, line: (n: number) => string): string => times(count, line).join("\n");
const sectionOf = (n: number): string => `s${Math.floor(n / PAGES_PER_SECTION)}`;
const stemOf = (n: number): string => `${sectionOf(n)}/p${n}`;

/** Makes up words and links, the same ones on every run. */
export class Author {
  private seed = 1;

  constructor(private readonly pages: number) {}

  below(limit: number): number {
    this.seed = (this.seed * 48_271) % 2_147_483_647;
    return this.seed % limit;
  }

  words(count: number, separator = " "): string {
    return times(count, () => WORDS[this.below(WORDS.length)]).join(separator);
  }

  paragraph(): string {
    return `The ${this.words(WORDS_PER_PARAGRAPH - 1)}.`;
  }

  link(extension: string): string {
    return `/${stemOf(this.below(this.pages))}${extension}`;
  }
}

const MENU = `<nav>${times(20, (n) => `<a href="/s${n}/">Part ${n}</a>`).join("")}</nav>\n`;
const FOOTER = "<footer>The end</footer>\n";
const FRAGMENTS = {
  "parts/top.shtml": '<!doctype html>\n<title><!--#echo var="name" --></title>\n<!--#include virtual="menu.html" -->',
  "parts/menu.html": MENU,
  "parts/bottom.html": FOOTER,
};

function framed(n: number, body: string): string {
  return `<!--#set var="name" value="Article ${n}" -->
<!--#include virtual="/parts/top.shtml" -->
<article>${body}</article>
<!--#include virtual="/parts/bottom.html" -->
`;
}

function linkedText(author: Author, extension: string): string {
  return lines(PARAGRAPHS, () => `<p>${author.paragraph()} (c) <a href="${author.link(extension)}">Read on</a></p>`);
}

const PLAIN_RULES = "AddDefaultCharset utf-8\nHeader set Referrer-Policy same-origin\n";
const LEGACY_RULES = String.raw`${PLAIN_RULES}
<FilesMatch "\.(orig|sql)$">
  Require all denied
</FilesMatch>
${lines(50, (n) => `Redirect permanent /archive-${n}.html /${stemOf(n)}.shtml`)}
RewriteEngine On
RewriteCond %{HTTP_HOST} ^old\.(.*) [NC]
RewriteRule (.*) https://%1/$1 [R=301,L]
RewriteCond %{REQUEST_FILENAME} !-d
RewriteCond %{REQUEST_FILENAME} !-f
RewriteRule ^(start|home)$ /${stemOf(0)}.shtml [L]
${lines(20, (n) => String.raw`RewriteRule ^story-${n}\.php$ /${stemOf(n)}.shtml [R=301,L]`)}
`;
const LEGACY_ENDING = `
<!--#if expr="v('name') =~ /[05]$/" --><p>Recommended</p><!--#else --><p>From the archive</p><!--#endif -->
<!--#config timefmt="%e %b %Y" --><p>Last changed on <!--#echo var="LAST_MODIFIED" --></p>`;

const CONVEYOR_RULES = "AddHandler symbols .htm\nAddHandler origin .htm\nAddOutputFilter INCLUDES .htm\n";
const conveyorPage = (n: number, author: Author): string => framed(n, linkedText(author, ".htm"));

function post(n: number, author: Author): string {
  const date = new Date(Date.UTC(2001, 0, 1 + author.below(9000))).toISOString().slice(0, 10);
  const section = (): string =>
    `## On ${author.words(2)}\n\n${author.paragraph()} A *naïve* reader goes [here](${author.link(".html")}).\n`;
  return `---
title: "Entry ${n}: ${author.words(1)}"
date: ${date}
subjects: [${author.words(3, ", ")}]
---
${lines(PARAGRAPHS, section)}
1. Run \`make\`.
2. Wait.

| Day | Miles |
| --- | --- |
| Monday | 12 |

> So it was said.
`;
}

function blogLayout(title: string, menu: string, body: string): string {
  return `<!doctype html>\n<title>${title}</title>\n${menu}<article>${body}</article>\n${FOOTER}`;
}

const LIQUID_LAYOUT = blogLayout(
  "{{ title }}",
  '{% include "menu.html" %}',
  '<p>{{ date | date: "%d.%m.%Y" }}</p>{% for subject in subjects %}<b>{{ subject }}</b>{% endfor %}{{ content }}',
);
const HUGO_LAYOUT = blogLayout(
  "{{ .Title }}",
  '{{ partial "menu.html" . }}',
  '<p>{{ .Date.Format "02.01.2006" }}</p>{{ range .Params.subjects }}<b>{{ . }}</b>{{ end }}{{ .Content }}',
);

interface Kind {
  /** Where a page goes. The star stands for its section and its name. */
  place: string;
  page(n: number, author: Author): string;
  files: Record<string, string>;
  /** Whether each section has an .htaccess file of its own. */
  hasSectionRules?: boolean;
}

const KINDS = {
  legacy: {
    place: "*.shtml",
    page: (n, author) => framed(n, linkedText(author, ".shtml") + LEGACY_ENDING),
    files: { ".htaccess": LEGACY_RULES, ...FRAGMENTS },
    hasSectionRules: true,
  },
  conveyor: {
    place: "*.htm",
    page: conveyorPage,
    files: {
      ".htaccess": CONVEYOR_RULES,
      "_Kernel/handlers/symbols.ts":
        'export const pure = true;\nexport default (text: string) => text.replaceAll("(c)", "&copy;");\n',
      "_Kernel/handlers/origin.ts":
        'export const pure = true;\nexport default (text: string, page) => text + "<!-- From " + page.path + " -->";\n',
      ...FRAGMENTS,
    },
  },
  perl: {
    place: "*.htm",
    page: conveyorPage,
    files: {
      ".htaccess": CONVEYOR_RULES,
      "_Kernel/handlers/symbols.pl":
        "sub symbols { my $text = shift; -e $ENV{SCRIPT_FILENAME} or return -1; $text =~ s/\\(c\\)/&copy;/g; print $text; return 0 }\n",
      "_Kernel/handlers/origin.pl": 'sub origin { print shift, "<!-- From $ENV{REQUEST_URI} -->"; return 0 }\n',
      ...FRAGMENTS,
    },
  },
  blog: {
    place: "*.md",
    page: post,
    files: {
      ".htaccess": "AddHandler markdown .md\nAddHandler layout .md\n",
      "_layout.html": LIQUID_LAYOUT,
      "_includes/menu.html": MENU,
    },
  },
  hugo: {
    place: "content/*.md",
    page: post,
    files: {
      "hugo.toml":
        'baseURL = "/"\nuglyURLs = true\ndisableKinds = ["home", "section", "taxonomy", "term", "RSS", "sitemap"]\n',
      "layouts/_default/single.html": HUGO_LAYOUT,
      "layouts/partials/menu.html": MENU,
    },
  },
  eleventy: {
    place: "*.md",
    page: post,
    files: {
      "eleventy.config.mjs": "export default () => ({ markdownTemplateEngine: false });\n",
      "_data/layout.json": '"post.liquid"\n',
      "_includes/post.liquid": LIQUID_LAYOUT,
      "_includes/menu.html": MENU,
    },
  },
  ssi: {
    place: "*.shtml",
    page: (n, author) =>
      framed(
        n,
        lines(PARAGRAPHS, () => `<p>${author.paragraph()}</p>`),
      ),
    files: { ".htaccess": PLAIN_RULES, ...FRAGMENTS },
    hasSectionRules: true,
  },
} satisfies Record<string, Kind>;

export type SiteKind = keyof typeof KINDS;

export function makeSite(kind: SiteKind, pages: number, root: string): string {
  const { place, page, files, hasSectionRules }: Kind = KINDS[kind];
  const author = new Author(pages);
  writeFiles(root, files);
  for (let n = 0; n < pages; n++) {
    writeFiles(root, { [place.replace("*", stemOf(n))]: page(n, author) });
    if (hasSectionRules && n % PAGES_PER_SECTION === 0)
      writeFiles(root, { [`${sectionOf(n)}/.htaccess`]: `Header set X-Part ${sectionOf(n)}\n` });
  }
  return root;
}
