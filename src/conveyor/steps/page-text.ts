// The text of a listed page: what its conveyor makes of it up to the layout.
import { explainFailure } from "../../engine/failures.ts";
import { settle } from "../../engine/pending.ts";
import { runPhase } from "../../engine/phases.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { findFilter, runIncluded } from "../../engine/run.ts";
import { sharedWork } from "../../engine/shared-work.ts";
import { lookUpFile, subrequest } from "../../engine/subrequests.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { InputError } from "../../syntax/error.ts";
import { findHtmlLinks } from "../../syntax/html/links.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { fromRoot } from "./absolute-url.ts";
import { excerptOf } from "./excerpt.ts";
import { fileOfPage, type ListedPage } from "./find-pages.ts";
import { splitFrontMatter } from "./front-matter.ts";

/** The note on a request whose conveyor stops before `layout`. */
export const TEXT_ONLY = "text-only";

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
const sharedText = sharedWork<PageText | undefined>();

/** As `readPageText`, but at once, and only for a text that a build's pages share. May throw Pending. */
export function sharedPageText(req: ServerRequest, page: ListedPage): PageText | undefined {
  return sharedText(req, fileOfPage(page), (own) => readAtOnce(own, page));
}

/** The page that `req` is for comes to depend on this text. */
export async function readPageText(req: ServerRequest, page: ListedPage): Promise<PageText> {
  const { disk } = req.site;
  const file = fileOfPage(page);
  if (isReading(req, file)) throw new InputError(`the text of ${disk.short(file)} needs itself`);
  const shared = await settle(() => sharedPageText(req, page));
  if (shared) return shared;

  const sub = await settle(() => lookUpFile(atRoot(req), file, "include"));
  sub.notes.set(TEXT_ONLY, "1");
  const result = sub.status === 200 ? await runIncluded(sub) : { req: sub, failure: sub.status, content: "" };
  if (result.failure)
    throw new InputError(
      `cannot show the text of ${disk.short(file)}: ${explainFailure(result.req, result.failure).why}`,
    );
  // A page whose text is shown is no fragment. It stays on record only if it has includes, which may read the request.
  const { included } = req.visit;
  if (!result.req.isParsed) included.splice(included.lastIndexOf(result.req.filename), 1);
  return textOf(page, result.req, result.content);
}

function readAtOnce(req: ServerRequest, page: ListedPage): PageText | undefined {
  const sub = req.visit.policy.decisions?.lookUpIncluded(atRoot(req), fileOfPage(page));
  if (sub?.status !== 200 || !sub.plan?.makeText || hasActiveFilters(sub)) return undefined;
  sub.notes.set(TEXT_ONLY, "1");
  return textOf(page, sub, sub.plan.makeText(sub, sub.readContent() as Bytes));
}

function hasActiveFilters(sub: ServerRequest): boolean {
  runPhase("addFilters", sub);
  return sub.filters.some((one) => !(typeof one === "string" ? findFilter(sub, one) : one)?.skipsIncludes);
}

/** Seen from the root, a file has its own URL, whatever the URL of the page that shows it. */
function atRoot(req: ServerRequest): ServerRequest {
  return Object.assign(subrequest(req, "/", "include"), { filename: `${req.site.root}/` });
}

function textOf(page: ListedPage, sub: ServerRequest, content: Bytes): PageText {
  const file = fileOfPage(page);
  const { text } = decodeText(content, charsetOfPage(sub, content));
  return new PageText(
    splitFrontMatter(text, file).body,
    String(page.url),
    escapePath(file.slice(sub.site.root.length)),
  );
}
