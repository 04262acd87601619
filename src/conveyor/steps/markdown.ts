import { charsetOf, type ServerRequest } from "../../engine/request.ts";
import type { SharedDecisions } from "../../engine/shared-decisions.ts";
import { decodeSource, finalContentType } from "../../engine/text.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { encodeText } from "../../syntax/text/charset.ts";
import type { Step } from "../step.ts";
import { convertMarkdown } from "./convert-markdown.ts";
import { noteLeftovers } from "./leftovers.ts";
import { TEXT_ONLY } from "./page-text.ts";

const MOST_KEPT = 2000;

const conversions = new WeakMap<SharedDecisions, Map<string, string>>();

/** A build that shows pages' text in lists needs each one twice, so from the first such text on it keeps the HTML. */
function conversionsFor({ visit, notes }: ServerRequest): Map<string, string> | undefined {
  const build = visit.policy.decisions;
  if (!build) return undefined;
  const known = notes.has(TEXT_ONLY) ? conversions.getOrInsertComputed(build, () => new Map()) : conversions.get(build);
  return known && known.size < MOST_KEPT ? known : undefined;
}

function render(req: ServerRequest, content: Bytes): "done" {
  const text = decodeSource(req, content);
  noteLeftovers(req, text, "markdown");
  const { data, html } = convertMarkdown(text, req.filename, conversionsFor(req));
  req.data = req.data ? { ...req.data, ...data } : data;
  if (req.mediaType !== "text/html") req.contentType = "text/html";
  const declared = charsetOf(finalContentType(req));
  req.body = encodeText(html, declared ?? "utf-8");
  if (!declared && req.body !== html) req.contentType = "text/html; charset=utf-8";
  return "done";
}

export const markdownStep: Step = {
  name: "markdown",
  origin: "built in",
  extension: ".html",
  run: (req) => req.withContent(render),
};
