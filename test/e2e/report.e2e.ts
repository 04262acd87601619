// The HTML report of the compiled binary, as headless Chromium shows it.
import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { makeSite } from "../support/site.ts";
import { launchChromium } from "./chromium.ts";
import { BINARY } from "./machine.ts";

const browser = await launchChromium();

afterAll(() => browser.close());

function logOf(urls) {
  return urls.map((url) => `192.0.2.1 - - [10/Oct/2025:13:55:36 +0000] "GET ${url} HTTP/1.1" 200 5\n`).join("");
}

/** Builds a site and opens its report. `faults` gathers errors, dialogs and requests for anything else. */
async function openReport(files, flags, pageOptions) {
  await using site = makeSite(files);
  const command = [BINARY, "build", "site", "--report", "report.html", ...flags];
  await Bun.spawn(command, { cwd: site.folder, env: {}, stdout: "ignore", stderr: "ignore" }).exited;
  const url = pathToFileURL(join(site.folder, "report.html")).href;
  const page = await browser.newPage(pageOptions);
  const faults = [];
  page.on("request", (request) => request.url() !== url && faults.push(request.url()));
  for (const event of ["pageerror", "console", "dialog"]) page.on(event, (what) => faults.push(String(what)));
  await page.goto(url);
  return { page, faults };
}

test("the site's text stays text, on a narrow dark screen too", async () => {
  const name = `<img src=x onerror=alert(1)>"'&amp;${"w".repeat(150)}`;
  const markup = "</script><!--<script>alert(1)</script>";
  const files = {
    [`${name}.cgi`]: "#!/bin/sh",
    [`${name}/.htaccess`]: `RewriteEngine On\nRewriteCond %{HTTP_COOKIE} ${markup}\nRewriteRule ^a$ /b [R]`,
    "\u202eexe.html": `<a href="/${markup}">`,
  };
  const { page, faults } = await openReport(files, [], { viewport: { width: 320, height: 600 }, colorScheme: "dark" });
  const shown = await page.innerText("main");
  for (const text of [`${name}.cgi`, markup, "\ufffdexe.html"]) expect(shown).toContain(text);
  await page.fill("input", "<img (");
  expect(await page.locator("mark").first().innerText()).toBe("<img");
  expect(await page.locator("img, main script, main a").count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe("rgb(20, 21, 23)");
  expect(faults).toEqual([]);
});

test("a failed build starts with its errors", async () => {
  const { page } = await openReport({ "a.html": '<a href="/no">', "z.shtml": '<!--#include file="no" -->' }, []);
  expect(await page.innerText("h1")).toBe("The build failed with 1 error");
  expect(await page.locator("h2").allInnerTexts()).toEqual(["Errors 1", "Broken links 1"]);
});

test("50,000 URLs are weighed by hits, drawn a few at a time, and searched from the keyboard", async () => {
  const urls = Array.from({ length: 50_000 }, (_, n) => `/item/${n}-x`);
  const files = {
    ".htaccess": "RewriteEngine On\nRewriteRule ^item/ shop.cgi [L]",
    "shop.cgi": "#!/bin/sh",
    "index.html": "",
    "../access.log": logOf([...urls, ...Array(150_000).fill("/")]),
  };
  const { page, faults } = await openReport(files, ["--log", "access.log", "--target", "netlify"]);
  expect(await page.locator("dd strong").allInnerTexts()).toEqual(["75%", "0%", "25%"]);
  const card = page.locator("#lost-urls article").first();
  expect(await card.innerText()).toContain("RewriteRule ^item/ shop.cgi [L]");
  expect(await page.locator("*").count()).toBeLessThan(1000);

  await card.locator("button").press("Enter");
  expect(await card.locator("tbody tr").count()).toBe(205);
  await page.keyboard.press("/");
  await page.keyboard.type("ITEM/49999-");
  expect(await page.locator("#lost-urls td:first-child").allInnerTexts()).toEqual(["/item/49999-x"]);
  await page.keyboard.type("nothing");
  expect(await page.innerText("main")).toStartWith("Nothing matches");
  expect(faults).toEqual([]);
});
