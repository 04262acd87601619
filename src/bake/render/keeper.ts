// Keeps the facts about an answer as a page, and its body as a draft.
import type { Entry } from "../../base/disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { extensionOf } from "../../base/paths.ts";
import type { Answer } from "../../engine/answer.ts";
import { failWith } from "../../engine/phases.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { linkSyntaxOf } from "../links/page-links.ts";
import type { Job, Page } from "../page.ts";
import type { Stage } from "../write/stage.ts";
import { type Draft, type Finished, finisherOf } from "./finisher.ts";
import { dependencyOf, Outliner, splitDependencies } from "./outline.ts";
import type { RenderSettings } from "./renderer.ts";
import type { Made } from "./series.ts";
import { warnOfUnparsedIncludes } from "./unparsed-includes.ts";

/** A larger page is copied without a look at its links, unless they have to be moved. */
const MOST_SCANNED_BYTES = 16 * 1024 * 1024;
/** A larger page does not wait for others. */
const MOST_HELD_BYTES = 256 * 1024;

/** Undefined where there is nothing to write. */
type Content = Bytes | Entry | undefined;

/** Pages that lack their digest and links until their drafts are finished. */
export interface Unfinished {
  drafts: Draft[];
  complete(finished: Finished[]): void;
}

export class Keeper {
  readonly outliner = new Outliner();
  private readonly finish: (draft: Draft) => Finished;
  private readonly pages: Page[] = [];
  private readonly drafts: Draft[] = [];

  constructor(
    private readonly settings: RenderSettings,
    private readonly stage: Stage,
  ) {
    this.finish = finisherOf(settings, stage);
  }

  /** The body is to go to `output`, if that is given. The page is whole only after `flush`. */
  async keep(job: Job, url: Bytes, answer: Answer, output: Bytes | undefined): Promise<Page> {
    const { req, body } = answer;
    const content = output === undefined ? undefined : typeof body === "string" ? body : await this.contentOf(answer);
    const [own, shared] = splitDependencies(answer, req.isFile ? req.filename : job.file);
    for (const { path } of own) fileDiskOf(req.site).forget(path);
    return this.record(job, url, { answer, outline: this.outliner.describe(answer, shared), own }, output, content);
  }

  record(job: Job, url: Bytes, { answer, outline, own }: Made, output: Bytes | undefined, content: Content): Page {
    const { req, visit, headers } = answer;
    const source = req.isFile ? req.filename : job.file;
    const syntax = linkSyntaxOf(req);
    if (syntax && typeof content === "string") warnOfUnparsedIncludes(req, content);
    const page: Page = {
      asked: job.url,
      url,
      kind: job.kind,
      source,
      outline,
      dependencies: own.map(dependencyOf),
      lastModified: headers.get("Last-Modified"),
      etag: headers.get("ETag"),
      problems: visit.problems.length > 0 ? [...visit.problems] : undefined,
      output: undefined,
      digest: undefined,
      staged: undefined,
    };
    if (output === undefined || content === undefined) return page;
    page.output = output;
    const isOwnPlace = job.file === source && source === req.site.root + unescapePercent(job.url);
    // A page that gains an extension may want the path of another file.
    const hasOwnName = isOwnPlace && extensionOf(output) === extensionOf(url);
    const path = this.stage.placeFor(output, hasOwnName && (url === job.url || req.source !== undefined));
    const previous = output === job.previous?.output ? job.previous.digest : undefined;
    const isText = typeof content === "string";
    this.pages.push(page);
    this.drafts.push({
      output,
      path,
      body: isText ? content : { path: content.path, stamp: content.stamp },
      syntax,
      previous,
    });
    if ((isText ? content.length : content.size) > MOST_HELD_BYTES) this.flush();
    return page;
  }

  /** For a caller that has them finished elsewhere. */
  takeUnfinished(): Unfinished {
    const [pages, drafts] = [this.pages.splice(0), this.drafts.splice(0)];
    const complete = ({ digest, links, charset }: Finished, index: number): void => {
      const page = pages[index] as Page;
      const { path, previous } = drafts[index] as Draft;
      page.digest = digest;
      if (digest !== previous) page.staged = path;
      if (links) page.outline = this.outliner.withLinks(page.outline, links);
      if (charset) page.outline = this.outliner.withCharset(page.outline, charset);
    };
    return { drafts, complete: (finished) => finished.forEach(complete) };
  }

  flush(): void {
    const { drafts, complete } = this.takeUnfinished();
    complete(drafts.map(this.finish));
  }

  /** A file stays on the disk unless its links are wanted. */
  private async contentOf({ req, body }: Answer): Promise<Content> {
    try {
      req.body = body;
      if (typeof body === "string" || body instanceof ReadableStream) return await req.readContent();
      const isScanned = linkSyntaxOf(req) && (body.size <= MOST_SCANNED_BYTES || this.settings.base !== "/");
      if (isScanned) return req.visit.contentOf(body);
      req.visit.checkReadable(body.path);
      return body;
    } catch (error) {
      failWith(req, error);
      return undefined;
    }
  }
}
