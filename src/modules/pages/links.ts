// Keeps the links in a page's own text leading where their author meant, once CleanURLs has moved pages.

import { folderOf, withoutExtension } from "../../base/paths.ts";
import { type Step, transforming } from "../../conveyor/step.ts";
import { places } from "../../conveyor/steps/pagination.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { findHtmlLinks } from "../../syntax/html/links.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import { hasScheme } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { isCleanPage } from "./clean-pages.ts";
import { ASKED_AS_FOLDER } from "./clean-urls.ts";

/** A link to a place on this page or to another host, or one that a later step fills in. */
const STAYS = /^(?:[#?]|\/\/|<!--|<\?|\{[{%])/;

/** A path as it is written in the page, with a link to `a.html` or `index.html` turned into one to the folder. */
function cleaned(req: ServerRequest, path: Bytes): Bytes {
  if (!path.endsWith(".html")) return path;
  if (/(?:^|\/)index\.html$/.test(path)) return path.slice(0, -"index.html".length) || "./";
  const from = path.startsWith("/") ? req.site.root : folderOf(req.filename);
  return isCleanPage(req, from + unescapePercent(path)) ? `${withoutExtension(path)}/` : path;
}

/** Leads from the URL that the page is shown at to the folder of its source. */
function wayUp(req: ServerRequest): Bytes {
  if (!places.has(req)) return req.notes.has(ASKED_AS_FOLDER) ? "../" : "";
  // A list page's text is shown on its further pages too, such as page/2/.
  const depthOf = (path: Bytes): number => path.split("/").length;
  return "../".repeat(Math.max(0, depthOf(req.uri) - depthOf(req.filename.slice(req.site.root.length))));
}

function moveLinks(req: ServerRequest, html: Bytes): Bytes {
  const up = wayUp(req);
  if (!up && !html.includes(".html")) return html;
  const links = findHtmlLinks(html).sort((a, b) => a.start - b.start);
  // With a <base>, relative links do not start at the page's URL.
  if (links.some(({ kind }) => kind === "base")) return html;
  let moved = "";
  let copied = 0;
  for (const { url, start, end } of links) {
    if (start < copied || STAYS.test(url) || hasScheme(url)) continue;
    if (url.startsWith("/") && !url.includes(".html")) continue;
    const [written = ""] = html.slice(start, end).split(/[?#]/, 1);
    const path = cleaned(req, written);
    const link = up && !url.startsWith("/") ? up + path.replace(/^\.\/(?!\/)/, "") : path;
    if (link === written) continue;
    moved += html.slice(copied, start) + link;
    copied = start + written.length;
  }
  return moved + html.slice(copied);
}

const linksStep: Step = { name: "links", origin: "CleanURLs", ...transforming(moveLinks) };

/** Links are moved right after the step that makes the HTML, so those of a layout stay as they are written. */
export function withLinksStep(steps: Step[]): Step[] {
  const index = steps.findLastIndex(({ extension }) => extension !== undefined);
  return steps[index]?.extension === ".html" ? steps.toSpliced(index + 1, 0, linksStep) : steps;
}
