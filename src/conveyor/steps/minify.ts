import { messageOf, PlacedError } from "../../base/problem.ts";
import type { Exchange } from "../../engine/exchange.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { fromText } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { lineOf } from "../failure.ts";
import type { Step } from "../step.ts";

async function minifyCss(css: string): Promise<string> {
  const { outputs } = await Bun.build({
    entrypoints: ["/page.css"],
    files: { "/page.css": css },
    external: ["*"],
    minify: true,
  });
  return (await outputs[0]?.text())?.trimEnd() ?? "";
}

async function minifyJavaScript(code: string): Promise<string> {
  const { minify } = await import("terser");
  // A script's top-level names are global and must stay. Only a module may await at its top level.
  const { code: minified = "" } = await minify(code).catch((error) =>
    minify(code, { module: true }).catch(() => Promise.reject(error)),
  );
  return minified;
}

async function minifyHtml(html: string): Promise<string> {
  const { minify } = await import("html-minifier-terser");
  return minify(html, {
    collapseWhitespace: true,
    removeComments: true,
    keepClosingSlash: true,
    caseSensitive: true,
    continueOnParseError: true,
    minifyJS: true,
    // Only whole style sheets: `kind` is set for attributes.
    minifyCSS: ((css: string, kind?: string) => (kind ? css : minifyCss(css))) as (css: string) => string,
  });
}

function minifierFor(mediaType: string): ((text: string) => Promise<string>) | undefined {
  if (mediaType === "text/html") return minifyHtml;
  if (mediaType === "text/css") return minifyCss;
  return /(?:java|ecma)script$/.test(mediaType) ? minifyJavaScript : undefined;
}

async function run(req: Exchange): Promise<"done"> {
  const minify = minifierFor(req.mediaType);
  req.body ??= req.file;
  if (!minify) return "done";
  // An error's line is the file's own only if no step came before, and it is not in a style or script of a page.
  const isOwnText = req.body === req.file && req.mediaType !== "text/html";
  const content = await req.readContent();
  const { text, encode } = decodeText(content, charsetOfPage(req, content));
  try {
    req.body = encode(await minify(text));
  } catch (error) {
    const cause = error instanceof AggregateError ? error.errors[0] : error;
    const line = isOwnText ? (cause.position ?? cause).line : undefined;
    throw new PlacedError(fromText(messageOf(cause)), lineOf(req.visit, req.filename, line));
  }
  return "done";
}

export const minifyStep: Step = { name: "minify", origin: "built in", run };
