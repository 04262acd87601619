import { expect, test } from "bun:test";
import redirector from "netlify-redirector";
import { netlifyMatcher } from "../../src/hosts/netlify/model.ts";
import { pagesAssets } from "../support/cloudflare-assets.ts";
import { makeSite } from "../support/site.ts";
import { modelOf } from "./hosts.ts";

function chooser(seed) {
  return (...options) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return options[seed % options.length];
  };
}

test("the model of Netlify picks the line that Netlify's matcher picks", async () => {
  const pick = chooser(7);
  let matched = 0;
  for (let round = 0; round < 60; round++) {
    const lines = Array.from({ length: pick(3, 20) }, (_, index) => {
      const from = pick("/a", "/b", "/a/b", "/:x", "/a/:x", "/:x/b") + pick("", "", "/", "/*");
      const query = pick("", "", "", " id=1", " id=:id", " id=:id p=2");
      const values = [":x", ":id"].filter((name) => (from + query).includes(name));
      const to = [`/to${index}`, ...values, ...(from.endsWith("*") ? [":splat"] : [])].join("/");
      return `${from}${query} ${to} ${pick("301", "302!", "200", "404")}${pick("", "", " Language=de", " Language=pt-br,fr")}`;
    }).join("\n");
    const [real, model] = [await redirector.parsePlain(lines, {}), netlifyMatcher(lines)];
    for (let asked = 0; asked < 40; asked++) {
      const path = pick("/a", "/b", "/A", "/ab", "/a/b", "/c/b", "/a/c/d") + pick("", "/");
      const [query, language] = [
        pick("", "id=1", "id=2", "p=2&id=3", "id", "id="),
        pick("", "de", "de-AT", "pt", "pt-BR"),
      ];
      const getHeader = (name) => (/language/i.test(name) ? language : "");
      const expected = real.match({
        scheme: "https",
        host: "site.invalid",
        path,
        query,
        getHeader,
        getCookie: () => "",
      });
      const line = model({ path, query, headers: { "accept-language": language } });
      const asking = `${lines}\n${path}?${query} ${language}`;
      expect([line?.to, line?.status, line?.isForced], asking).toEqual([
        expected?.to,
        expected?.status,
        expected?.force,
      ]);
      if (line) matched++;
    }
  }
  expect(matched).toBeGreaterThan(500);
});

test("the model of Cloudflare Pages finds files as the tests' own does", async () => {
  const names = ["index.html", "404.html", "a.html", "b", "b.html", "d/index.html", "d/404.html", "functions/f.txt"];
  await using site = makeSite(Object.fromEntries(names.map((name) => [name, name])));
  const [reference, ask] = [pagesAssets(site.source), modelOf("cloudflare", site.source)];
  for (const url of ["/", "/a", "/d", "/d/", "/d/x", "/x/y", ...names.map((name) => `/${name}`)]) {
    const response = reference(new Request(`http://site.invalid${url}`));
    const { status, location = null, file } = ask(url);
    expect([url, status, location]).toEqual([url, response.status, response.headers.get("location")]);
    if (file) expect(await Bun.file(file).text()).toBe(await response.text());
  }
});

test("the model of Vercel goes by has and missing", async () => {
  const route = (Location, conditions) => ({ src: "^/a$", status: 302, headers: { Location }, ...conditions });
  const routes = [
    route("/item/$id", { has: [{ type: "query", key: "id", value: "^(?<id>\\d+)$" }] }),
    route("/member", { has: [{ type: "cookie", key: "user" }] }),
    route("/data", { missing: [{ type: "header", key: "accept", value: ".*html.*" }] }),
    route("/page?from=a"),
  ];
  await using site = makeSite({ "config.json": JSON.stringify({ routes }) });
  const ask = modelOf("vercel", site.source);
  expect(ask("/a?id=7").location).toBe("/item/7?id=7");
  expect(ask("/a", { cookie: "x=1; user=me" }).location).toBe("/member");
  expect(ask("/a", { accept: "text/turtle" }).location).toBe("/data");
  expect(ask("/a?id=x", { accept: "text/html" }).location).toBe("/page?from=a&id=x");
  expect(ask("/b").status).toBe(404);
});
