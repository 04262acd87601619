// The blog of `htbake init --blog` with many posts, beside the same blog in Hugo. Neither highlights code.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { BLOG_STARTER } from "../src/cli/starter/blog.ts";
import { writeFiles } from "../test/support/site.ts";
import { type Cost, coldBuild, need, race, removeOutput, report, scaled } from "./measure.ts";
import { Author, lines } from "./sites.ts";

const POSTS = scaled(1000);
/** A run is short, so one slow spell of the machine can spoil several. */
const ROUNDS = 15;
const SECTIONS = 8;
const POSTS_PER_DRAFT = 50;

type Files = Record<string, string>;

function makePosts(folder: string): Files {
  const author = new Author(POSTS);
  const section = (): string =>
    `## On ${author.words(2)}\n\n${author.paragraph()} See [another post](/posts/p${author.below(POSTS)}/).\n`;
  const post = (isDraft: boolean): string => `---
title: "On ${author.words(3)}"
date: ${new Date(Date.UTC(2001, 0, 1 + author.below(7000))).toISOString().slice(0, 10)}
tags: [${[...new Set(author.words(3).split(" "))].join(", ")}]
draft: ${isDraft}
---
${author.paragraph()}

<!--more-->

${lines(SECTIONS, section)}
It is so.[^source]

\`\`\`sh
make all
\`\`\`

[^source]: See ${author.words(5)}.
`;
  const files: Files = {};
  for (let n = 0; n < POSTS; n++) {
    files[`${folder}/p${n}.md`] = post(false);
    if (n % POSTS_PER_DRAFT === 0) files[`${folder}/draft${n}.md`] = post(true);
  }
  return files;
}

function starterWithoutPosts(): Files {
  const kept = Object.entries(BLOG_STARTER).filter(([name]) => !/^posts\/.*\.md$/.test(name));
  return Object.fromEntries(
    kept.map(([name, text]) => [
      name,
      text.replace(/^AddHandler highlight.*\n/m, "").replace(/^per_page: \d+$/m, "per_page: 10"),
    ]),
  );
}

const HUGO_FILES: Files = {
  "hugo.toml": `baseURL = "https://example.com/"
title = "My blog"
paginate = 10
rssLimit = 20
disableKinds = ["section"]
params.description = "Notes on things made, read and learned."
taxonomies.tag = "tags"
markup.highlight.codeFences = false
outputs = { home = ["HTML", "RSS"], taxonomy = ["HTML"], term = ["HTML"] }
`,
  "assets/style.css": BLOG_STARTER["style.css"] as string,
  "content/about.md": BLOG_STARTER["about.md"] as string,
  "layouts/_default/baseof.html": `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>{{ .Title }} · {{ site.Title }}</title>
  <meta name="description" content="{{ .Description | default site.Params.description }}">
  <link rel="stylesheet" href="{{ (resources.Get "style.css" | fingerprint).RelPermalink }}">
  <link rel="alternate" type="application/rss+xml" title="{{ site.Title }}" href="/index.xml">
</head>
<body>
  <header class="masthead">
    <a class="name" href="/">{{ site.Title }}</a>
    <nav aria-label="Site"><a href="/tags/">Tags</a> <a href="/about/">About</a> <a href="/index.xml">Feed</a></nav>
  </header>
  <main>{{ block "main" . }}{{ end }}</main>
  <footer>{{ site.Title }} · <a href="/index.xml">Follow by feed</a></footer>
</body>
</html>
`,
  "layouts/partials/details.html": `<p class="details">
  <time datetime="{{ .Date.Format "2006-01-02" }}">{{ .Date.Format "2 January 2006" }}</time>
  {{ range .GetTerms "tags" }}<a class="tag" href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}
</p>
`,
  "layouts/partials/all-tags.html": `<nav class="all-tags">{{ range site.Taxonomies.tags.Alphabetical }}
  <a class="tag" href="{{ .Page.RelPermalink }}">{{ .Name }} <small>{{ .Count }}</small></a>
{{ end }}</nav>
`,
  "layouts/posts/single.html": `{{ define "main" }}<article>
  <h1>{{ .Title }}</h1>
  {{ partial "details.html" . }}
  {{ .TableOfContents }}
  {{ .Content }}
</article>
<nav class="onward">
  {{ with .NextInSection }}<a rel="next" href="{{ .RelPermalink }}"><small>← Newer</small> {{ .Title }}</a>{{ end }}
  {{ with .PrevInSection }}<a rel="prev" href="{{ .RelPermalink }}"><small>Older →</small> {{ .Title }}</a>{{ end }}
</nav>{{ end }}
`,
  "layouts/_default/list.html": `{{ define "main" }}<h1>{{ .Title }}</h1>
{{ $paginator := .Paginate (cond .IsHome (where site.RegularPages "Section" "posts") .Pages) }}
{{ range $paginator.Pages }}<article class="summary">
  <h2><a href="{{ .RelPermalink }}">{{ .Title }}</a></h2>
  {{ partial "details.html" . }}
  {{ .Summary }}
</article>{{ end }}
<nav class="onward">
  {{ with $paginator.Prev }}<a rel="prev" href="{{ .URL }}">← Newer posts</a>{{ end }}
  {{ with $paginator.Next }}<a rel="next" href="{{ .URL }}">Older posts →</a>{{ end }}
</nav>
{{ if not .IsHome }}{{ partial "all-tags.html" . }}{{ end }}{{ end }}
`,
  "layouts/_default/terms.html": '{{ define "main" }}<h1>Tags</h1>{{ partial "all-tags.html" . }}{{ end }}\n',
  "layouts/_default/single.html": '{{ define "main" }}<h1>{{ .Title }}</h1>{{ .Content }}{{ end }}\n',
  "layouts/404.html": '{{ define "main" }}<h1>Not found</h1>{{ end }}\n',
};

/** A race says nothing unless both made the same pages. Hugo's `page/1/` is only a redirect. */
function countPages(out: string): number {
  const files = [...new Bun.Glob("**/index.html").scanSync(out)];
  return files.filter((file) => readFileSync(join(out, file), "utf8").includes("masthead")).length;
}

function describe({ seconds, processorSeconds, megabytes }: Cost): string {
  return `${seconds.toFixed(2)} s (${processorSeconds.toFixed(2)} s of processor time, ${Math.round(megabytes)} MB)`;
}

export async function benchFullBlog(folder: string): Promise<void> {
  const [site, peer, peerOut] = [join(folder, "blog"), join(folder, "peer"), join(folder, "peer-out")];
  writeFiles(site, { ...starterWithoutPosts(), ...makePosts("posts") });
  writeFiles(peer, { ...HUGO_FILES, ...makePosts("content/posts") });
  const hugo = [need("hugo", "hugo"), "--quiet", "--destination", peerOut];
  const { own, other } = await race(
    { own: coldBuild(site), other: { command: hugo, cwd: peer, prepare: () => removeOutput(peerOut) } },
    ROUNDS,
  );
  const [pages, peerPages] = [countPages(`${site}-out`), countPages(peerOut)];
  if (pages !== peerPages) throw new Error(`htbake made ${pages} pages, and Hugo made ${peerPages}`);
  report(
    `\`full-blog\`, ${POSTS.toLocaleString("en-US")} posts`,
    `${(other.seconds / own.seconds).toFixed(1)}× as fast as Hugo`,
    `${describe(own)} against ${describe(other)}`,
  );
}
