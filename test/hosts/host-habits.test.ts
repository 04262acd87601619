// What hosts do with a file's name, type and size, apart from any redirect rule.
import { describe, expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { makeSite } from "../support/site.ts";
import { HOSTS } from "./hosts.ts";

async function built(target, files, options) {
  await using site = makeSite(files);
  const result = await site.build({ target, ...options });
  return { ...result, output: result.ok ? site.output("latin1") : undefined };
}

async function ask(target, files, path, options) {
  await using site = makeSite(files);
  expect((await site.build({ target, strict: true, ...options })).diagnostics).toEqual([]);
  const host = await HOSTS[target](site.out);
  try {
    const response = await host.get(path);
    return { status: response.status, headers: response.headers.toJSON(), body: await response.text() };
  } finally {
    host.stop();
  }
}

const many = (count, entryOf) => Object.fromEntries(Array.from({ length: count }, (_, n) => entryOf(n)));
const pageIn = (charset) => Buffer.from(`<meta charset="${charset}"><p>\x93\xfa\x96\x7b`, "latin1");

describe("a charset that only the page names", () => {
  const files = { "a.html": pageIn("Shift_JIS"), "b.html": "" };

  test.each(["netlify", "workers", "vercel"])("is stated on %s", async (target) => {
    expect((await ask(target, files, "/a.html")).headers["content-type"]).toBe("text/html; charset=shift_jis");
    expect((await ask(target, files, "/b.html")).headers["content-type"]).not.toContain("shift_jis");
  });

  test("is a difference where the host cannot be told", async () => {
    expect(await built("github", files)).toMatchObject({
      differences: [{ kind: "type", urls: ["/a.html"] }],
      diagnostics: [],
    });
  });

  test("gives way to Apache's, and is not needed for ASCII", async () => {
    const declared = await built("cloudflare", { ...files, ".htaccess": "AddDefaultCharset utf-8" });
    expect(declared.output).not.toContainKey("_headers");
    expect((await built("cloudflare", { "a.html": '<meta charset="latin1">' })).output).not.toContainKey("_headers");
  });

  test("is stated for a style sheet, and again by a build that renders nothing", async () => {
    await using site = makeSite({ "a.css": Buffer.from('@charset "koi8-r"; /* \xc1 */', "latin1") });
    await Bun.sleep(20);
    await site.build({ target: "cloudflare" });
    await site.build({ target: "cloudflare" });
    expect(site.output()._headers).toBe("/a.css\n  Content-Type: text/css; charset=koi8-r\n");
  });

  test("is a warning, and no error, where Cloudflare has too few rules", async () => {
    const mixed = many(240, (n) => [`${n}.html`, pageIn(n % 2 ? "shift_jis" : "gbk")]);
    expect(await built("cloudflare", mixed)).toMatchObject({ ok: true, counts: { warnings: 1 } });
  });
});

describe("types", () => {
  test("are stated for Cloudflare where its table differs", async () => {
    const files = { "a.jxl": "", "b.xsl": "", "c.js": "", "d.png": "" };
    expect((await built("cloudflare", files)).output._headers).toBe(
      "/a.jxl\n  Content-Type: image/jxl\n/b.xsl\n  Content-Type: application/xslt+xml\n",
    );
    expect((await built("netlify", files)).output).not.toContainKey("_headers");
  });

  test("label a whole folder, and so its 404 pages, only to save many rules", async () => {
    const filesOf = (count) => ({ "d/.htaccess": "ForceType text/turtle", ...many(count, (n) => [`d/f${n}`, ""]) });
    expect((await built("cloudflare", filesOf(3))).output._headers).not.toContain("*");
    expect((await built("cloudflare", filesOf(120))).output._headers).toContain("*\n  Content-Type: text/turtle\n");
  });
});

describe("names", () => {
  test.each(["functions/a.html", "_worker.js", "_worker.js/index.js", "_routes.json"])(
    "%s is a warning on Cloudflare Pages",
    async (name) => {
      const { diagnostics } = await built("cloudflare", { [name]: "" });
      expect(diagnostics).toMatchObject([{ severity: "warning", message: expect.stringContaining(name) }]);
    },
  );

  test("that Netlify refuses are left out", async () => {
    const { output, diagnostics } = await built("netlify", { "a#b.txt": "", "c?/d.txt": "", "e.txt": "" });
    expect(Object.keys(output).filter((name) => name.endsWith(".txt"))).toEqual(["e.txt"]);
    expect(diagnostics).toMatchObject([{ severity: "warning", message: expect.stringContaining("and 1 more") }]);
  });

  test("Netlify sends a page's headers at its URL without .html too", async () => {
    const files = {
      ".htaccess": "<Files *.html>\nHeader set X-A 1\n</Files>",
      "a.html": "",
      "b.html": "",
      "c.css": "",
    };
    for (const path of ["/a", "/a.html"]) expect((await ask("netlify", files, path)).headers["x-a"]).toBe("1");
  });

  test.each(["c.php", "c.asp", "c"])("the page %s opens as one on GitHub", async (name) => {
    const files = {
      ".htaccess": "<FilesMatch ^c(\\.asp)?$>\nForceType text/html\nSetHandler None\n</FilesMatch>",
      [name]: "Contact",
    };
    expect(await ask("github", files, `/${name}`, { prerender: ["*.php"] })).toMatchObject({
      headers: { "content-type": "text/html" },
      body: "Contact",
    });
  });
});

describe("a name that MultiViews gives, and that no page links to,", () => {
  const files = { ".htaccess": "Options +MultiViews", "news.shtml": "news", "logo.png": "" };

  test.each(["github", "netlify", "workers", "vercel"])("works on %s", async (target) => {
    expect(await ask(target, files, "/news")).toMatchObject({ status: 200, body: "news" });
  });

  test("is a redirect page where a copy's relative links would break", async () => {
    const { output, diagnostics } = await built("static", { ...files, "a.html": '<img src="logo.png">' });
    expect(output).toMatchObject({ "news/index.html": "news", "a/index.html": expect.stringContaining("url=/a.html") });
    expect(diagnostics).toEqual([]);
  });

  test("leaves a redirect its file", async () => {
    const moved = { ...files, ".htaccess": "Options +MultiViews\nRedirect /news.html /news.shtml" };
    expect((await ask("github", moved, "/news")).body).toContain("url=/news.shtml");
  });
});

test("links whose query may pick another page are named", async () => {
  const files = { "index.php": '<a href="index.php?page=about"></a><link href="a.css?v=2">', "a.css": "" };
  const { differences } = await built("netlify", files, { prerender: ["*.php"] });
  expect(differences.filter(({ kind }) => kind === "query")).toMatchObject([{ urls: ["/index.php?page=about"] }]);
});

describe("limits", () => {
  test("--keep-going writes no rules that the host would cut", async () => {
    const files = many(101, (n) => [`${n}.txt`, ""]);
    const rules = Object.keys(files).map((name) => `<Files ${name}>\nHeader set X-N ${name}\n</Files>`);
    expect((await built("cloudflare", { ...files, ".htaccess": rules.join("\n") }, { keepGoing: true })).ok).toBe(
      false,
    );
  });

  test("those that a plan lifts are notices", async () => {
    await using site = makeSite({ ...many(20_001, (n) => [`${n}.txt`, ""]) });
    const noticesOn = async (target) => {
      const { ok, diagnostics } = await site.build({ target, strict: true, dryRun: true });
      expect(ok).toBe(true);
      return diagnostics.map(({ message }) => /limit of (.*),/.exec(message)[1].replace(/, and.*/, ""));
    };
    expect(await noticesOn("cloudflare")).toEqual(["20,000 files"]);
    truncateSync(`${site.source}/0.txt`, 101e6);
    expect(await noticesOn("vercel")).toEqual(["15,000 files", "100 MB"]);
  });
});
