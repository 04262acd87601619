import { expect, test } from "bun:test";
import { makeSite } from "../../support/site.ts";

/** In these pages "@" marks where the base belongs. */
const PAGES = {
  "index.html": `<BASE HREF=@/><A HREF='@/a?x=/y'>/text</A><img src=@/i.png srcset="@/a.png 1x,@/b.png 2x, c.png">
    <meta http-equiv=Refresh content="5; URL=@/next"><p style="background:url(&quot;@/p.png&quot;)" title="/t">
    <style>@import "@/s.css";</style><a href="//cdn.example/x"></a><a href="rel">\xe9\xff<!-- <a href="/c"> -->
    <script>fetch("/api")</script><form action="@/send">`,
  "s.css": `a { background: URL( @/a.png ) } /* url(/no) */ b { content: "/no"; mask: url('@/m.svg') }`,
  "lost.shtml": '<a href="@/">home</a>',
  "data.json": '{"href": "/a"}',
};
const withBase = (text, base) => text.replace(/@(?=\/)/g, base);

test("--base moves root-relative links and no other byte", async () => {
  const sources = Object.entries(PAGES).map(([name, text]) => [name, Buffer.from(withBase(text, ""), "latin1")]);
  await using site = makeSite({
    ...Object.fromEntries(sources),
    ".htaccess": "ErrorDocument 404 /lost.shtml\nRedirect /old.html /",
  });
  await site.build({ base: "/repo/" });
  const output = site.output("latin1");
  for (const [name, text] of Object.entries(PAGES)) expect(output[name]).toBe(withBase(text, "/repo"));
  expect(output["404.html"]).toBe('<a href="/repo/">home</a>');
  expect(output["old.html"]).toContain('url=/repo/"');

  await site.build();
  expect(site.output("latin1")["s.css"]).toBe(withBase(PAGES["s.css"], ""));
});

test("--base reads UTF-16 in either order", async () => {
  const page = (base) => Buffer.from(`\ufeff<p>\u2f3c\u65e5</p><a href="${base}/a">`, "utf16le");
  await using site = makeSite({ "le.html": page(""), "be.html": page("").swap16() });
  await site.build({ base: "repo" });
  expect(site.output("hex")).toMatchObject({
    "le.html": page("/repo").toString("hex"),
    "be.html": page("/repo").swap16().toString("hex"),
  });
});

test("a host that reads rules from its root gets the pages below the base", async () => {
  await using site = makeSite({ ".htaccess": "Redirect 301 /a.html /", _redirects: "/ /repo/ 302", "index.html": "" });
  await site.build({ base: "/repo/", target: "cloudflare" });
  expect(site.output()).toContainKey("repo/index.html");
  expect(site.output()).not.toContainKey("repo/_redirects");
  expect(site.output()._redirects).toBe("/ /repo/ 302\n/repo/a.html /repo/ 301\n");
});
