// Turns an answer into a page: what the build needs to know of it stays in memory, and its body goes to the stage.
import type { Entry } from "../../base/disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { extensionOf } from "../../base/paths.ts";
import type { Answer } from "../../engine/answer.ts";
import { failWith } from "../../engine/phases.ts";
import { charsetOf, type ServerRequest } from "../../engine/request.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { linkSyntaxOf, NO_LINKS } from "../links/page-links.ts";
import { headerOf, type Job, type Page } from "../page.ts";
import { dependencyOf } from "../write/contents.ts";
import { fileCopyOf, type Stage } from "../write/stage.ts";
import { type BodyResult, type BodyTask, BodyWriter } from "./body-writer.ts";
import type { IoThread } from "./io/thread.ts";
import type { RenderSettings } from "./renderer.ts";
import { Summarizer, splitDependencies } from "./summary.ts";
import { warnOfUnparsedIncludes } from "./unparsed-includes.ts";

/** A larger page is copied without a look at its links, unless they have to be moved. */
const MOST_SCANNED_BYTES = 16 * 1024 * 1024;

/** Bodies are written in batches of about this size. */
const BATCH_BYTES = 256 * 1024;
/** A smaller file takes as long to write as one of this size. */
const SMALLEST_BYTES = 4096;

function newBatch(): { pages: Page[]; tasks: BodyTask[]; bodies: Bytes[]; size: number } {
  return { pages: [], tasks: [], bodies: [], size: 0 };
}

export class Recorder {
  /** While this is set, it may be given the bodies. Their pages are then complete only once `written` resolves. */
  io: IoThread | undefined;
  private batch = newBatch();
  private writing = Promise.resolve();
  private failure: unknown;
  private readonly summarizer = new Summarizer();
  private readonly writer: BodyWriter;

  constructor(
    private readonly settings: RenderSettings,
    private readonly stage: Stage,
  ) {
    this.writer = new BodyWriter(settings, stage);
  }

  /** With an `output`, the page gets its links and its digest, and is staged, by the next `flush` at the latest. */
  async record(job: Job, url: Bytes, answer: Answer, output: Bytes | undefined): Promise<Page> {
    const { req, visit, headers, body } = answer;
    const content = output === undefined ? undefined : typeof body === "string" ? body : await this.contentOf(answer);
    const source = req.isFile ? req.filename : job.file;
    const [own, shared] = splitDependencies(answer, source);
    for (const { path } of own) fileDiskOf(req.site).forget(path);
    const copied = typeof content === "object" ? content.path : undefined;
    const page: Page = {
      asked: job.url,
      url,
      kind: job.kind,
      source,
      summary: this.summarizer.describe(answer, shared),
      dependencies: own.map((entry) => dependencyOf(fileDiskOf(visit), entry, entry.path === copied)),
      links: NO_LINKS,
      lastModified: headers.get("Last-Modified"),
      etag: headers.get("ETag"),
      problems: undefined,
      output: undefined,
      digest: undefined,
      staged: undefined,
    };
    if (output !== undefined && content !== undefined) this.addBody(page, job, req, output, content);
    if (visit.problems.length > 0) page.problems = [...visit.problems];
    return page;
  }

  flush(): void {
    if (this.failure) throw this.failure;
    const { pages, tasks, bodies } = this.batch;
    if (pages.length === 0) return;
    this.batch = newBatch();
    const complete = (results: BodyResult[]): void => {
      for (const [index, page] of pages.entries())
        this.complete(page, tasks[index] as BodyTask, results[index] as BodyResult);
    };
    if (this.io?.hasRoom) {
      const done = this.io.write(tasks, bodies).then(complete, (error) => {
        this.failure ??= error;
      });
      this.writing = this.writing.then(() => done);
    } else complete(this.writer.write(tasks, bodies));
  }

  async written(): Promise<void> {
    await this.writing;
    if (this.failure) throw this.failure;
  }

  private addBody(page: Page, job: Job, req: ServerRequest, output: Bytes, content: Bytes | Entry): void {
    const { url, source } = page;
    const isOwnPlace = job.file === source && source === req.site.root + unescapePercent(job.url);
    // A page that gains an extension may want the path of another file.
    const hasOwnName = isOwnPlace && extensionOf(output) === extensionOf(url);
    const isCopied = typeof content !== "string";
    const syntax = isCopied ? undefined : linkSyntaxOf(req);
    if (syntax && !isCopied) warnOfUnparsedIncludes(req, content);
    page.output = output;
    const { batch } = this;
    batch.pages.push(page);
    batch.bodies.push(isCopied ? "" : content);
    batch.tasks.push({
      output,
      staged: this.stage.placeFor(output, hasOwnName && (url === job.url || req.source !== undefined)),
      copied: isCopied ? fileCopyOf(content) : undefined,
      syntax,
      hasCharset: charsetOf(headerOf(page, "Content-Type")) !== undefined,
      knownDigest: output === job.previous?.output ? job.previous.digest : undefined,
    });
    batch.size += Math.max(isCopied ? content.size : content.length, SMALLEST_BYTES);
    if (batch.size > BATCH_BYTES) this.flush();
  }

  private complete(page: Page, { staged, knownDigest }: BodyTask, { digest, links, base, charset }: BodyResult): void {
    page.digest = digest;
    page.staged = digest === knownDigest ? undefined : staged;
    page.links = links ?? NO_LINKS;
    if (base !== undefined || charset) page.summary = this.summarizer.withLabels(page.summary, base, charset);
  }

  /** A file stays on the disk unless its links are wanted. The result is undefined if it cannot be read. */
  private async contentOf({ req, body }: Answer): Promise<Bytes | Entry | undefined> {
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
