// Stages the body of an answer, and keeps the facts about it as a page.
import type { Entry } from "../base/disk.ts";
import type { Answer } from "../engine/answer.ts";
import { failWith } from "../engine/phases.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { unescapePercent } from "../syntax/escape.ts";
import { linkCollector, linkFinderOf } from "./links/page-links.ts";
import { rebase } from "./links/rebase.ts";
import { dependencyOf, Outliner, splitDependencies } from "./outline.ts";
import { digestOf, type Stage } from "./output/stage.ts";
import type { Job, Page } from "./page.ts";
import type { RenderSettings } from "./render.ts";
import type { Made } from "./series.ts";
import { warnOfUnparsedIncludes } from "./unparsed-includes.ts";

/** A larger page is copied without a look at its links, unless they have to be moved. */
const MOST_SCANNED_BYTES = 16 * 1024 * 1024;

/** Undefined where there is nothing to write. */
type Content = Bytes | Entry | undefined;

export class Keeper {
  readonly outliner = new Outliner();
  private readonly collectLinks: ReturnType<typeof linkCollector>;

  constructor(
    private readonly settings: RenderSettings,
    private readonly stage: Stage,
  ) {
    this.collectLinks = linkCollector(settings.origin);
  }

  /** The body is staged for `output`, if that is given. */
  async keep(job: Job, url: Bytes, answer: Answer, output: Bytes | undefined): Promise<Page> {
    const { req, body } = answer;
    const content = output === undefined ? undefined : typeof body === "string" ? body : await this.contentOf(answer);
    const [own, shared] = splitDependencies(answer, req.isFile ? req.filename : job.file);
    for (const { path } of own) req.site.disk.forget(path);
    return this.record(job, url, { answer, outline: this.outliner.describe(answer, shared), own }, output, content);
  }

  record(job: Job, url: Bytes, { answer, outline, own }: Made, output: Bytes | undefined, content: Content): Page {
    const { req, visit, headers } = answer;
    const source = req.isFile ? req.filename : job.file;
    const findLinks = typeof content === "string" && linkFinderOf(req);
    if (findLinks) warnOfUnparsedIncludes(req, content);
    const page: Page = {
      asked: job.url,
      url,
      kind: job.kind,
      source,
      outline: findLinks ? this.outliner.withLinks(outline, this.collectLinks(content, findLinks)) : outline,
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
    const { base } = this.settings;
    const published = findLinks && base !== "/" ? rebase(content, base, findLinks) : content;
    page.digest = digestOf(published);
    if (page.digest === job.previous?.digest && output === job.previous.output) return page;
    const isOwnPlace = job.file === source && source === req.site.root + unescapePercent(job.url);
    page.staged = this.stage.put(output, published, isOwnPlace && (url === job.url || req.source !== undefined));
    return page;
  }

  /** A file stays on the disk unless its links are wanted. */
  private async contentOf({ req, body }: Answer): Promise<Content> {
    try {
      req.body = body;
      if (typeof body === "string" || body instanceof ReadableStream) return await req.readContent();
      const isScanned = linkFinderOf(req) && (body.size <= MOST_SCANNED_BYTES || this.settings.base !== "/");
      if (isScanned) return req.visit.contentOf(body);
      req.visit.checkReadable(body.path);
      return body;
    } catch (error) {
      failWith(req, error);
      return undefined;
    }
  }
}
