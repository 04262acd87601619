import { folderOf } from "../../base/paths.ts";
import { settle } from "../../engine/pending.ts";
import { publishedUrlOf } from "../../engine/published-url.ts";
import { charsetOf, type ServerRequest } from "../../engine/request.ts";
import { charsetOfPage, finalContentType } from "../../engine/text.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, fromText, isAscii } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import type { Step } from "../step.ts";
import { noteDoubtfulDate } from "./doubtful-dates.ts";
import { findTemplate, hintForMissing } from "./find-template.ts";
import { splitFrontMatter } from "./front-matter.ts";
import { noteLeftovers } from "./leftovers.ts";
import { renderLiquid } from "./liquid.ts";
import { withNeighbours } from "./page-list.ts";
import { TEXT_ONLY } from "./page-text.ts";
import { announcePages } from "./pagination.ts";
import { renderWithTexts } from "./rendering.ts";
import { loadTemplate, Markup, type Template } from "./template.ts";

const DEFAULT_LAYOUT = "_layout.html";

function findLayout(req: ServerRequest, name: unknown, used: Bytes[]): Bytes {
  const from = folderOf(used.at(-1) ?? req.filename);
  const wanted = fromText(String(name));
  let file = findTemplate(req, from, wanted, "layout");
  // A layout that names its own file name means the next one up.
  if (file && file === used.at(-1)) file = findTemplate(req, folderOf(folderOf(file).slice(0, -1)), wanted, "layout");
  if (!file)
    throw new InputError(
      `there is no layout "${wanted}" here or in a folder above`,
      hintForMissing(req, wanted, "layout"),
    );
  if (used.includes(file)) throw new InputError(`the layout ${req.site.disk.short(file)} wraps itself`);
  return file;
}

function isNone(name: unknown): boolean {
  return name === false || name === null || name === "none";
}

/** Finds the layout of that name, and then each layout that wraps the one before. */
function layoutsOf(req: ServerRequest, first: unknown): Template[] {
  const layouts: Template[] = [];
  for (let name = first; name !== undefined && !isNone(name); name = layouts.at(-1)?.data.layout) {
    const used = layouts.map(({ file }) => file);
    layouts.push(loadTemplate(req, findLayout(req, name, used)));
  }
  return layouts;
}

function applyLayouts(req: ServerRequest, own: Record<string, unknown>, body: string): string {
  let data = own;
  let html = body;
  const name = data.layout === undefined ? DEFAULT_LAYOUT : data.layout;
  for (const layout of layoutsOf(req, name)) {
    req.trace?.("conveyor", "wraps the page in a layout", { file: layout.file });
    data = { ...layout.data, ...data };
    const page = { url: publishedUrlOf(req), ...data };
    html = renderLiquid(req, layout, { ...page, page: withNeighbours(page), content: new Markup(html) });
  }
  return html;
}

function wrap(req: ServerRequest, content: Bytes): "done" | Promise<"done"> {
  const isFirst = typeof req.body !== "string";
  // After an earlier step, a page that is all ASCII may hold examples of <meta> but has no charset of its own.
  const charset =
    isFirst || !isAscii(content) ? charsetOfPage(req, content) : (charsetOf(finalContentType(req)) ?? "utf-8");
  const { text, encode } = decodeText(content, charset);
  if (isFirst) noteLeftovers(req, text, "html");
  const matter = splitFrontMatter(text, req.filename);
  const data = { ...req.data, ...matter.data };
  req.data = data;
  noteDoubtfulDate(req, data.date);
  announcePages(req);

  const finish = (html: string): "done" => {
    req.body = encode(html);
    return "done";
  };
  const html = renderWithTexts(req, () => applyLayouts(req, data, matter.body));
  return typeof html === "string" ? finish(html) : html.then(finish);
}

export const layoutStep: Step = {
  name: "layout",
  origin: "built in",
  // Where the layout has to wait, as for a fingerprint, it alone starts again, and not the scripts before it.
  run: (req) => settle(() => (req.notes.has(TEXT_ONLY) ? "stop" : req.withContent(wrap))) as ReturnType<Step["run"]>,
};
