import { charsetOf, type ServerRequest } from "../../engine/request.ts";
import type { SharedDecisions } from "../../engine/shared-decisions.ts";
import { decodeSource, finalContentType } from "../../engine/text.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { encodeText } from "../../syntax/text/charset.ts";
import { type Step, transforming } from "../step.ts";
import { convertMarkdown } from "./convert-markdown.ts";
import { type FrontMatter, splitFrontMatter } from "./front-matter.ts";
import { noteLeftovers } from "./leftovers.ts";
import { TEXT_ONLY } from "./page-text.ts";

const MOST_KEPT = 2000;

interface Conversion {
  source: string;
  data: FrontMatter["data"];
  html: string;
}

const conversions = new WeakMap<SharedDecisions, Map<Bytes, Conversion>>();

/** A text that lists show is needed twice, so once a build has shown one, it keeps each conversion for a second use. */
function convert({ visit, notes, filename, plan }: ServerRequest, source: string): Conversion {
  const build = visit.policy.decisions;
  const isText = notes.has(TEXT_ONLY);
  if (build && isText && !conversions.has(build)) conversions.set(build, new Map());
  const known = build && conversions.get(build);
  const earlier = known?.get(filename);
  const isSame = earlier?.source === source;
  if (isSame) known?.delete(filename);
  // A handler may have changed the data since, so that is reused only where no step will read it.
  if (isSame && isText && plan?.makeText) return earlier;
  const { data, body } = splitFrontMatter(source, filename);
  const conversion = { source, data, html: isSame ? earlier.html : convertMarkdown(body) };
  if (known && !isSame && known.size < MOST_KEPT) known.set(filename, conversion);
  return conversion;
}

function render(req: ServerRequest, content: Bytes): Bytes {
  const text = decodeSource(req, content);
  noteLeftovers(req, text, "markdown");
  const { data, html } = convert(req, text);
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
