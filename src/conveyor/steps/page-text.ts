// The text of a listed page: what its conveyor makes of it up to the layout.
import type { Reads } from "../../base/reads.ts";
import { explainFailure } from "../../engine/failures.ts";
import { settle } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { runIncluded } from "../../engine/run.ts";
import type { SharedDecisions } from "../../engine/shared-decisions.ts";
import { lookUpFile, subrequest } from "../../engine/subrequests.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { Visit } from "../../engine/visit.ts";
import { InputError } from "../../syntax/error.ts";
import { findHtmlLinks } from "../../syntax/html/links.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { oncePer } from "../../syntax/once.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { fromRoot } from "./absolute-url.ts";
import { fileOfPage, type ListedPage } from "./find-pages.ts";
import { splitFrontMatter } from "./front-matter.ts";

/** The note on a request whose conveyor stops before `layout`. */
export const TEXT_ONLY = "text-only";

const MORE = /<!--\s*more\s*-->/;
const PARAGRAPH = /<p[\s>].*?<\/p>/is;

/** Makes relative links start at the root, so that they hold on any page. */
function anchorLinks(html: string, pageUrl: string, fileUrl: string): string {
  let anchored = "";
  let copied = 0;
  for (const { url, start, end } of findHtmlLinks(html).sort((a, b) => a.start - b.start)) {
    if (start < copied || url.startsWith("<")) continue;
    const [path = ""] = html.slice(start, end).split(/[?#]/, 1);
    anchored += html.slice(copied, start) + (path ? fromRoot(path, fileUrl) : pageUrl);
    copied = start + path.length;
  }
  return anchored + html.slice(copied);
}

/** What comes before `<!--more-->`, or else the first paragraph. */
function excerptOf(html: string): string {
  const more = html.search(MORE);
  if (more === -1) return PARAGRAPH.exec(html)?.[0] ?? "";
  const start = html.slice(0, more).trimEnd();
  return start.lastIndexOf("<p>") > start.lastIndexOf("</p>") ? `${start}</p>` : start;
}

/** Each form is worked out when it is first shown. */
export class PageText {
  private whole: string | undefined;
  private start: string | undefined;

  constructor(
    private readonly html: string,
    private readonly pageUrl: string,
    private readonly fileUrl: string,
  ) {}

  get content(): string {
    this.whole ??= anchorLinks(this.html, this.pageUrl, this.fileUrl);
    return this.whole;
  }

  get excerpt(): string {
    this.start ??= anchorLinks(excerptOf(this.html), this.pageUrl, this.fileUrl);
    return this.start;
  }
}

function isReading(req: ServerRequest | undefined, file: string): boolean {
  return req !== undefined && ((req.filename === file && req.notes.has(TEXT_ONLY)) || isReading(req.main, file));
}

/** A post is in many lists, so a build keeps each text that is the same whichever page shows it. */
const keptTexts = oncePer((_build: SharedDecisions): Map<Bytes, { text: PageText; reads: Reads }> => new Map());

function dependOn(visit: Visit, { files, shared }: Reads): void {
  for (const entry of files) visit.note(entry);
  for (const reads of shared) visit.restOn(reads);
}

/** As `readPageText`, but only if this build has read the text before. */
export function keptPageText({ visit }: ServerRequest, page: ListedPage): PageText | undefined {
  const { decisions } = visit.policy;
  const kept = decisions && keptTexts(decisions).get(fileOfPage(page));
  if (kept) dependOn(visit, kept.reads);
  return kept?.text;
}

/** The page that `req` is for comes to depend on this text. */
export async function readPageText(req: ServerRequest, page: ListedPage): Promise<PageText> {
  const { site, question, policy } = req.visit;
  const file = fileOfPage(page);
  if (isReading(req, file)) throw new InputError(`the text of ${site.disk.short(file)} needs itself`);
  const kept = keptPageText(req, page);
  if (kept !== undefined) return kept;
  const { decisions } = policy;
  if (decisions) {
    // A visit of its own tells what the text alone depends on.
    const visit = new Visit(site, question, policy);
    const sub = await lookUpText(req, visit, (top) => decisions.lookUpIncluded(top, file));
    const isSameForAll = sub.status === 200 && sub.filters.length === 0 && sub.handlers.every(readsOnlyInput);
    if (isSameForAll) return readOnce(req, sub, page, decisions);
  }
  return runForText(await lookUpText(req, req.visit, (top) => lookUpFile(top, file, "include")), page);
}

/** Pages are made side by side, so several may ask for a text before it is kept. The later ones wait for the first. */
const firstReadings = oncePer((_build: SharedDecisions): Map<Bytes, Promise<unknown>> => new Map());

async function readOnce(
  req: ServerRequest,
  sub: ServerRequest,
  page: ListedPage,
  build: SharedDecisions,
): Promise<PageText> {
  const file = fileOfPage(page);
  const { visit } = sub;
  const read = async (): Promise<PageText> => {
    const text = await runForText(sub, page).finally(() => dependOn(req.visit, visit));
    for (const fact of visit.facts) req.visit.facts.add(fact);
    if (visit.facts.size === 0) keptTexts(build).set(file, { text, reads: visit });
    return text;
  };
  const first = firstReadings(build).get(file);
  if (first) return first.then(() => keptPageText(req, page) ?? read(), read);
  const reading = read();
  firstReadings(build).set(file, reading);
  return reading;
}

function readsOnlyInput(step: Bytes): boolean {
  return /^(?:markdown|highlight|layout)$/i.test(step);
}

async function lookUpText(
  req: ServerRequest,
  visit: Visit,
  lookUp: (top: ServerRequest) => ServerRequest,
): Promise<ServerRequest> {
  // Seen from the root, the file has its own URL, whatever the URL of the page that shows it.
  const top = Object.assign(subrequest(req, "/", "include", visit), { filename: `${req.site.root}/` });
  const sub = await settle(() => lookUp(top));
  sub.notes.set(TEXT_ONLY, "1");
  return sub;
}

async function runForText(sub: ServerRequest, page: ListedPage): Promise<PageText> {
  const { root, disk } = sub.site;
  const { included } = sub.visit;
  const file = fileOfPage(page);
  const result = sub.status === 200 ? await runIncluded(sub) : { req: sub, failure: sub.status, content: "" };
  if (result.failure)
    throw new InputError(
      `cannot show the text of ${disk.short(file)}: ${explainFailure(result.req, result.failure).why}`,
    );
  // A page whose text is shown is no fragment. It stays on record only if it has includes, which may read the request.
  if (!result.req.isParsed) included.splice(included.lastIndexOf(result.req.filename), 1);
  const { text } = decodeText(result.content, charsetOfPage(result.req, result.content));
  return new PageText(splitFrontMatter(text, file).body, String(page.url), escapePath(file.slice(root.length)));
}
