// What the pages about the running server have in common.

import type { Handled, Handler } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { escapeHtml } from "../../syntax/http/escape.ts";
import { isRead } from "../../syntax/http/methods.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

const STYLE = `:root{color-scheme:light dark}
body{max-width:64rem;margin:2rem auto;padding:0 1rem;font:1rem/1.5 system-ui,sans-serif}
th,td{padding:.1rem 1.5rem .1rem 0;text-align:left;vertical-align:top;white-space:pre-wrap;overflow-wrap:anywhere}
td{font-family:ui-monospace,monospace}`;

/** A handler that only a running server carries out, and whose answer is never kept. */
export function whileLive(what: string, render: (req: ServerRequest, words: URLSearchParams) => Bytes): Handler {
  return (req): Handled => {
    if (!isRead(req.method)) return undefined;
    if (!req.visit.policy.live) {
      req.visit.dynamic = what;
      return 503;
    }
    req.visit.facts.add("clock");
    req.contentType = "text/html; charset=ISO-8859-1";
    req.body = render(req, new URLSearchParams(req.readQuery()));
    return "done";
  };
}

/** Each cell is text. Without `headings`, each row's first cell is its heading. */
export function table(rows: (Bytes | number)[][], headings?: Bytes[]): Bytes {
  const cell = (tag: string, text: Bytes | number): Bytes => `<${tag}>${escapeHtml(String(text))}</${tag}>`;
  const head = headings ? `<tr>${headings.map((text) => cell("th", text)).join("")}</tr>\n` : "";
  const lines = rows.map((row) => row.map((text, index) => cell(index === 0 && !headings ? "th" : "td", text)));
  return `<table>\n${head}${lines.map((cells) => `<tr>${cells.join("")}</tr>\n`).join("")}</table>\n`;
}

export function page(title: Bytes, content: Bytes): Bytes {
  return `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
<h1>${escapeHtml(title)}</h1>
${content}</html>
`;
}
