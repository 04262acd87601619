// Cloudflare Pages.
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Note, noteOn } from "../notes.ts";
import { shellWord } from "../shared/shell.ts";
import { folderOfBase } from "../shared/urls.ts";
import type { Emitted, HostedPage, Hosting, Target } from "../target.ts";
import { isLeftOutOfUpload } from "./edge.ts";
import { pagesEdge } from "./pages-edge.ts";
import { emitRules, FILE_LIMITS, type Product, supports } from "./rules.ts";

const TITLE = "Cloudflare Pages";

/** Where the host serves a page: it redirects /a.html to /a, and /a/index.html to /a/. */
function addressOf(url: Bytes): Bytes {
  return url.replace(/(?<=\/)index\.html$|(?<!\/)\.html$/, "");
}

const PAGES: Product = { title: TITLE, folder: "", addressOf, rewriteTarget: (_, to) => addressOf(to) };

function emit(hosting: Hosting): Emitted {
  const pages = hosting.pages();
  const { files, unsupported, notes, moved } = emitRules(PAGES, hosting, pages);
  return { files, unsupported, notes: [...notes, ...noteMoved(moved), ...noteLeftOut(pages)] };
}

function noteMoved(pages: HostedPage[]): Note[] {
  const urls = pages.map(({ url }) => url).filter((url) => !url.endsWith("/index.html"));
  return noteOn(urls, {
    kind: "address",
    cause: `${TITLE} redirects each /NAME.html to /NAME, and shows the page there`,
    remedy: "none is needed: the old URLs still arrive",
  });
}

function noteLeftOut(pages: HostedPage[]): Note[] {
  const noteWhere = (isMeant: (file: Bytes) => boolean, cause: Bytes): Note[] =>
    noteOn(
      pages.filter(({ file }) => isMeant(file)).map(({ url }) => url),
      { kind: "limit", severity: "warning", cause, remedy: "rename it, add --edge, or use --target workers" },
    );
  return [
    ...noteWhere(isLeftOutOfUpload, `${TITLE} does not upload a top-level functions folder, or a tool's own files`),
    ...noteWhere(
      (file) => /^_worker\.js(?:\/|$)/.test(file),
      `${TITLE} does not publish _worker.js, but runs it as code that answers every request`,
    ),
    ...noteWhere((file) => file === "_routes.json", `${TITLE} does not publish _routes.json, but reads it as settings`),
  ];
}

export const cloudflare: Target = {
  title: TITLE,
  pageFolder: folderOfBase,
  fileForBareUrl: (path) => `${path}.html`,
  rules: { supports, hasLanguages: false },
  limits: FILE_LIMITS,
  emit,
  edge: pagesEdge(TITLE),
  deployCommand: (out) => `wrangler pages deploy ${shellWord(out)}`,
};
