// Live reload and the error overlay, as headless Chromium sees them from the compiled binary.
import { afterAll, expect, test } from "bun:test";
import { renameSync } from "node:fs";
import { join } from "node:path";
import { makeSite } from "../support/site.ts";
import { launchChromium } from "./chromium.ts";
import { BINARY, makeMachine } from "./machine.ts";

const FILES = {
  ".htaccess": "SetEnv MOOD calm\nAddHandler markdown .md\nAddHandler sign .md\nAddHandler layout .md",
  "page.shtml": `<link rel="stylesheet" href="/style.css">
<p><!--#include virtual="/inc/part.html" --> <!--#echo var="MOOD" --></p>`,
  "inc/part.html": "first part",
  "style.css": '@import "base.css"; p { color: rgb(1, 1, 1) }',
  "base.css": "p { font-size: 11px }",
  "post.md": "A post",
  "_layout.html": "<h1>First layout</h1>{{ content }}",
  "_Kernel/handlers/sign.ts": 'export default (input: string) => input + "first signature";',
};

/** Many times the server's interval between looks, so a reload that was coming has come. */
const QUIET_MS = 1500;

const machine = makeMachine();
const browser = await launchChromium();

afterAll(() => Promise.all([browser.close(), machine[Symbol.asyncDispose]()]));

async function preview(files = {}) {
  const site = makeSite({ ...FILES, ...files });
  const { url, child } = await machine.serve(BINARY, site.source);
  const context = await browser.newContext();
  context.setDefaultTimeout(15_000);
  return {
    ...site,
    url,
    child,
    async open(path) {
      const page = await context.newPage();
      const tab = {
        page,
        loads: 0,
        shows: (text) => page.getByText(text).first().waitFor(),
        styles: (property, value) =>
          page.waitForFunction(
            ([property, value]) =>
              getComputedStyle(document.querySelector("p") ?? document.documentElement)[property] === value,
            [property, value],
          ),
      };
      page.on("request", (request) => request.isNavigationRequest() && tab.loads++);
      await page.goto(url + path);
      return tab;
    },
    async [Symbol.asyncDispose]() {
      await context.close();
      child.kill();
      await site[Symbol.asyncDispose]();
    },
  };
}

test.each([
  ["an include", "/page.shtml", "inc/part.html", "first part", "second part"],
  ["an .htaccess", "/page.shtml", ".htaccess", "calm", "merry"],
  ["a handler", "/post.html", "_Kernel/handlers/sign.ts", "first signature", "second signature"],
  ["a layout", "/post.html", "_layout.html", "First layout", "Second layout"],
])("editing %s reloads the page, once each time", async (_, path, file, before, after) => {
  await using site = await preview();
  const tab = await site.open(path);
  await tab.shows(before);
  site.write({ [file]: FILES[file].replace(before, after) });
  await tab.shows(after);
  site.write({ [file]: FILES[file] });
  await tab.shows(before);
  await Bun.sleep(QUIET_MS);
  expect(tab.loads).toBe(3);
});

test("saving by rename reloads the page", async () => {
  await using site = await preview();
  const tab = await site.open("/page.shtml");
  for (const text of ["other part", "third part"]) {
    site.write({ "inc/.part.tmp": text });
    renameSync(join(site.source, "inc/.part.tmp"), join(site.source, "inc/part.html"));
    await tab.shows(text);
  }
  expect(await tab.page.textContent("p")).toBe("third part calm");
});

test("a 404 gives way to the page that appears in a new folder", async () => {
  await using site = await preview();
  const tab = await site.open("/new/deep/page.html");
  await tab.shows("Not Found");
  site.write({ "new/deep/page.md": "Just written" });
  await tab.shows("Just written");
  expect(await tab.page.textContent("h1")).toBe("First layout");
});

test("a style sheet is swapped in place, again and again", async () => {
  await using site = await preview();
  const tab = await site.open("/page.shtml");
  for (const color of ["rgb(2, 2, 2)", "rgb(3, 3, 3)"]) {
    site.write({ "style.css": `p { color: ${color} }` });
    await tab.styles("color", color);
  }
  await Bun.sleep(QUIET_MS);
  expect([tab.loads, await tab.page.locator("link").count()]).toEqual([1, 1]);
});

test("an edit of an imported sheet shows", async () => {
  await using site = await preview();
  const tab = await site.open("/page.shtml");
  site.write({ "base.css": "p { font-size: 22px }" });
  await tab.styles("fontSize", "22px");
  expect(tab.loads).toBeLessThanOrEqual(2);
});

test("an image is followed on a page with more resources than the browser lists", async () => {
  const image = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="1"/>`;
  const many = Array.from({ length: 300 }, (_, index) => `<img src="a.svg?${index}">`).join("");
  await using site = await preview({ "many.html": `${many}<p></p>`, "a.svg": image(1), "last.svg": image(1) });
  const tab = await site.open("/many.html");
  await tab.page.evaluate(() => Object.assign(new Image(), { src: "last.svg" }).decode());
  const reloaded = tab.page.waitForEvent("load");
  site.write({ "last.svg": image(20) });
  await reloaded;
  expect(tab.loads).toBe(2);
});

test.each([
  ["include", "/page.shtml", "page.shtml", '<p>\n<!--#include virtual="/inc/<b>.html" -->', "first part"],
  [
    "handler",
    "/post.html",
    "_Kernel/handlers/sign.ts",
    'export default () => {\nthrow new Error("<b>");\n};',
    "A post",
  ],
  ["handler that cannot load", "/post.html", "_Kernel/handlers/sign.ts", "// Unfinished\nconst = 1;", "A post"],
  ["layout", "/post.html", "_layout.html", "{{ content }}\n{% nonsense %}", "A post"],
  [".htaccess", "/page.shtml", ".htaccess", "# A typo\nRewriteEngin On", "calm"],
])("a broken %s shows its file, line and text until it is mended", async (_, path, file, broken, mended) => {
  await using site = await preview();
  const tab = await site.open(path);
  const overlay = tab.page.getByRole("alert");
  site.write({ [file]: broken });
  await overlay.waitFor();
  expect(await overlay.textContent()).toContain(`${file}:2`);
  expect(await overlay.textContent()).toContain(broken.split("\n")[1]);
  await Bun.sleep(QUIET_MS);
  expect(tab.loads).toBe(2);

  site.write({ [file]: FILES[file] });
  await tab.shows(mended);
  expect(await overlay.count()).toBe(0);
});

test("the overlay can be hidden", async () => {
  await using site = await preview({ "bad.shtml": '<!--#include virtual="/none.html" -->' });
  const { page } = await site.open("/bad.shtml");
  await page.getByText("Hide").click();
  expect(await page.locator("#htbake-errors").isVisible()).toBe(false);
});

test("an edit leaves other pages alone, even ones that change with each request", async () => {
  await using site = await preview({
    "clock.shtml": '<!--#echo var="DATE_LOCAL" --><img src="missing.png">',
    "pid.cgi": '#!/bin/sh\nprintf "Content-Type: text/html\\n\\n$$"',
  });
  const others = await Promise.all(["/post.html", "/clock.shtml", "/pid.cgi", "/nothing.html"].map(site.open));
  const edited = await site.open("/page.shtml");
  site.write({ "inc/part.html": "second part" });
  await edited.shows("second part");
  await Bun.sleep(QUIET_MS);
  expect(others.map(({ loads }) => loads)).toEqual([1, 1, 1, 1]);
});

test("a page reloads once when the server comes back", async () => {
  await using site = await preview();
  const tab = await site.open("/page.shtml");
  site.child.kill();
  await site.child.exited;
  site.write({ "inc/part.html": "second part" });
  await machine.serve(BINARY, site.source, ["--port", new URL(site.url).port]);
  await tab.shows("second part");
  await Bun.sleep(QUIET_MS);
  expect(tab.loads).toBe(2);
});
