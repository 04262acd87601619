import { charsetOf, type ServerRequest } from "../../engine/request.ts";
import type { SharedDecisions } from "../../engine/shared-decisions.ts";
import { decodeSource, finalContentType } from "../../engine/text.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { encodeText } from "../../syntax/text/charset.ts";
import { type Step, transforming } from "../step.ts";
import { convertMarkdown } from "./convert-markdown.ts";
import { splitFrontMatter } from "./front-matter.ts";
import { noteLeftovers } from "./leftovers.ts";
import { TEXT_ONLY } from "./page-text.ts";

const MOST_KEPT = 2000;

const conversions = new WeakMap<SharedDecisions, Map<Bytes, { markdown: string; html: string }>>();

/** A text that lists show is needed twice, so once a build has shown one, it keeps each HTML for a second use. */
function convert({ visit, notes, filename }: ServerRequest, markdown: string): string {
  const build = visit.policy.decisions;
  if (build && notes.has(TEXT_ONLY) && !conversions.has(build)) conversions.set(build, new Map());
  const known = build && conversions.get(build);
  const earlier = known?.get(filename);
  if (earlier?.markdown === markdown) {
    known?.delete(filename);
    return earlier.html;
  }
  const html = convertMarkdown(markdown);
  if (known && known.size < MOST_KEPT) known.set(filename, { markdown, html });
  return html;
}

function render(req: ServerRequest, content: Bytes): Bytes {
  const text = decodeSource(req, content);
  noteLeftovers(req, text, "markdown");
  const { data, body } = splitFrontMatter(text, req.filename);
  const html = convert(req, body);
  req.data = req.data ? { ...req.data, ...data } : data;
  if (req.mediaType !== "text/html") req.contentType = "text/html";
  const declared = charsetOf(finalContentType(req));
  const encoded = encodeText(html, declared ?? "utf-8");
  if (!declared && encoded !== html) req.contentType = "text/html; charset=utf-8";
  return encoded;
}

export const markdownStep: Step = {
  name: "markdown",
  origin: "built in",
  extension: ".html",
  ...transforming(render),
};
