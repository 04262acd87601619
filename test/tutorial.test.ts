// Follows docs/tutorial.md from top to bottom, as a reader would.
import { expect, test } from "bun:test";
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { BLOG_STARTER } from "../src/cli/starter/blog.ts";
import { MAIN, makeSite, readTree } from "./support/site.ts";

const TUTORIAL = readFileSync(join(import.meta.dir, "../docs/tutorial.md"), "utf8");

/** A fenced block with the words that name its file, or a claim about what a URL shows. */
const STEP =
  /(?:(?<verb>Write|[Aa]dd to) `(?<file>[^`]+)`:\n\n)?(?<fence>`{3,})(?<language>\w+)\n(?<text>.*?)^\k<fence>$|`(?<url>\/[^`\s]*)` shows "(?<shown>[^"]+)"/gms;

async function addressOf(server) {
  let printed = "";
  for await (const chunk of server.stdout.values({ preventCancel: true })) {
    printed += Buffer.from(chunk);
    const address = /http:\/\/[\w.]+:\d+(?=\/)/.exec(printed);
    if (address) return address[0];
  }
  throw new Error(`serve printed no address: ${printed}`);
}

test("the tutorial works as written, and ends with the blog that init writes", async () => {
  await using site = makeSite();
  await using running = new AsyncDisposableStack();
  const start = (args) =>
    running.use(Bun.spawn([process.execPath, MAIN, ...args], { cwd: site.source, stderr: "pipe" }));
  let address = "";
  let claims = 0;

  for (const { groups } of TUTORIAL.matchAll(STEP)) {
    const { verb, file, language, text, url, shown } = groups;
    if (url) {
      expect(await (await fetch(address + url, { redirect: "manual" })).text()).toContain(shown);
      claims++;
    } else if (verb === "Write") site.write({ [file]: text });
    else if (verb) appendFileSync(join(site.source, file), text);
    else {
      const [program, ...args] = text.trim().split(" ");
      expect([language, program]).toEqual(["sh", "htbake"]);
      if (args[0] === "serve") address = await addressOf(start([...args, "--port", "0"]));
      else {
        const child = start(args);
        expect([await child.stderr.text(), await child.exited]).toEqual(["", 0]);
      }
    }
  }
  expect(claims).toBe(TUTORIAL.match(/\sshows\s+"/g).length);

  const source = readTree(site.source);
  const settings = (text) => text.split("\n").filter((line) => /^\w/.test(line));
  for (const name of [".htaccess", "htbake.conf", "_Kernel/data/site.yaml"])
    expect(settings(source[name])).toEqual(settings(BLOG_STARTER[name]));

  const output = readTree(join(site.source, "_site"));
  expect(output["posts/hello/index.html"]).toMatch(/style\.css\?v=.*href="#some-code".*hljs-keyword.*"footnotes"/s);
  expect(output["sitemap.xml"]).toContain("https://example.com/tags/news/");
  expect(output["feed.xml"]).toContain("https://example.com/posts/again/");
  expect(JSON.stringify(output)).not.toContain("Not ready");
}, 60_000);
