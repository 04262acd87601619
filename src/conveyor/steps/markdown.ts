import { charsetOf, type Exchange } from "../../engine/exchange.ts";
import { decodeSource, finalContentType } from "../../engine/text.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { encodeText } from "../../syntax/text/charset.ts";
import type { Step } from "../step.ts";
import { convertMarkdown } from "./convert-markdown.ts";
import { noteLeftovers } from "./leftovers.ts";

function render(req: Exchange, content: Bytes): "done" {
  const text = decodeSource(req, content);
  noteLeftovers(req, text, "markdown");
  const { data, html } = convertMarkdown(text, req.filename);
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
