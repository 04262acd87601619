// Turns an answer into a page: what the build needs to know of it stays in memory, and its body goes to the stage.
import { type Entry, MISSING_STAMP } from "../../base/disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { extensionOf, withoutExtension } from "../../base/paths.ts";
import type { Answer } from "../../engine/answer.ts";
import { GENERATED, INDEX } from "../../engine/generated.ts";
import { failWith } from "../../engine/phases.ts";
import { CLEAN_URL } from "../../engine/published-url.ts";
import { charsetOf, type ServerRequest } from "../../engine/request.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { LINK_FINDERS, LinkCollector, linkSyntaxOf, NO_LINKS } from "../links/page-links.ts";
import { rebase } from "../links/rebase.ts";
import { headerOf, type Job, type Page } from "../page.ts";
import { dependencyOf } from "../write/contents.ts";
import { digestOf, type FileCopy, type Stage } from "../write/stage.ts";
import { ownCharsetOf } from "./own-charset.ts";
import type { RenderSettings } from "./renderer.ts";
import { Summarizer, splitDependencies } from "./summary.ts";
import { warnOfUnparsedIncludes } from "./unparsed-includes.ts";

/** A larger page is copied without a look at its links, unless they have to be moved. */
const MOST_SCANNED_BYTES = 16 * 1024 * 1024;

/** Whether no other file of the tree can be published at the page's output path. */
function isUncontested({ url, source, dependencies }: Page, job: Job, req: ServerRequest, output: Bytes): boolean {
  // A list has further pages only where the tree has nothing.
  if (req.notes.has(GENERATED))
    return job.kind === "route" && url.endsWith("/") && req.filename === req.site.root + unescapePercent(url) + INDEX;
  if (job.file !== source || source !== req.site.root + unescapePercent(job.url)) return false;
  if (url !== job.url && req.source === undefined) return false;
  if (req.notes.has(CLEAN_URL)) {
    const folder = withoutExtension(source);
    return dependencies.some(([path, stamp]) => path === folder && stamp === MISSING_STAMP);
  }
  // A page that gains an extension may want the path of another file.
  return extensionOf(output) === extensionOf(url);
}

export class Recorder {
  private readonly summarizer = new Summarizer();
  private readonly linkCollector: LinkCollector;

  constructor(
    private readonly settings: RenderSettings,
    private readonly stage: Stage,
  ) {
    this.linkCollector = new LinkCollector(settings.origin, settings.base);
  }

  /** The body is staged for `output`, if that is given, once `Stage.written` resolves. */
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
    if (output !== undefined && content !== undefined)
      this.stageBody(page, job, req, output, typeof content === "string" ? this.scan(page, req, content) : content);
    if (visit.problems.length > 0) page.problems = [...visit.problems];
    return page;
  }

  /** Notes the links and the charset of a page or a style sheet, and returns it with its links under the base. */
  private scan(page: Page, req: ServerRequest, body: Bytes): Bytes {
    const syntax = linkSyntaxOf(req);
    if (!syntax) return body;
    warnOfUnparsedIncludes(req, body);
    const { links, base } = this.linkCollector.collect(body, syntax);
    // A charset in the header overrides the page's own.
    const charset = charsetOf(headerOf(page, "Content-Type")) ? undefined : ownCharsetOf(body);
    page.links = links;
    if (base !== undefined || charset) page.summary = this.summarizer.withLabels(page.summary, base, charset);
    return this.settings.base === "/" ? body : rebase(body, this.settings.base, LINK_FINDERS[syntax]);
  }

  /** Nothing is written if the output already holds these bytes. */
  private stageBody(page: Page, job: Job, req: ServerRequest, output: Bytes, body: Bytes | FileCopy): void {
    page.output = output;
    page.digest = digestOf(body);
    if (output === job.previous?.output && page.digest === job.previous.digest) return;
    page.staged = this.stage.placeFor(output, isUncontested(page, job, req, output));
    if (page.staged !== undefined) this.stage.writeInBackground(output, page.staged, body);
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
