// Asks for one URL and stages the answer. Each thread of a build has a renderer of its own.

import type { Entry } from "../base/disk.ts";
import { extensionOf, nameOf } from "../base/paths.ts";
import { type Answer, answerFailure } from "../engine/answer.ts";
import type { Exchange } from "../engine/exchange.ts";
import { failWith } from "../engine/phases.ts";
import { Precedents } from "../engine/precedents.ts";
import type { Site } from "../engine/site.ts";
import { isHiddenName } from "../engine/survey.ts";
import type { Manner } from "../engine/visit.ts";
import { anonymousQuestion, answerAtHome, isSameTarget } from "../engine/visitor.ts";
import { describe } from "../modules/mime/describe.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { escapePath, unescapePercent } from "../syntax/escape.ts";
import type { Origin } from "../syntax/url.ts";
import { TARGETS, type TargetName } from "../targets/index.ts";
import { compileGlobs } from "./globs.ts";
import { linkCollector, linkFinderOf, NO_LINKS } from "./links/page-links.ts";
import { rebase } from "./links/rebase.ts";
import { Outliner, splitDependencies } from "./outline.ts";
import { digestOf, type Stage } from "./output/stage.ts";
import type { Job, Page } from "./page.ts";
import { warnOfUnparsedIncludes } from "./unparsed-includes.ts";

export interface RenderSettings {
  origin: Origin;
  /** --origin chose it, so a redirect to another host is a real one. */
  isOriginFixed: boolean;
  target: TargetName;
  /** Starts and ends with "/". */
  base: Bytes;
  prerender: string[];
  keepGoing: boolean;
}

/** A larger page is copied without a look at its links, unless they have to be moved. */
const MOST_SCANNED_BYTES = 16 * 1024 * 1024;

const MOST_HELD_BYTES = 512 * 1024;
const BATCH = 50;

interface Answered {
  job: Job;
  answer: Answer;
  url: Bytes;
  output: Bytes | undefined;
}

export class Renderer {
  readonly manner: Manner;
  /** Of files that have been read, and not just copied. */
  private readonly readExtensions = new Set<Bytes>();
  private readonly outliner = new Outliner();
  private readonly collectLinks: ReturnType<typeof linkCollector>;

  constructor(
    readonly site: Site,
    readonly settings: RenderSettings,
    readonly stage: Stage,
  ) {
    this.collectLinks = linkCollector(settings.origin);
    const isNamed = compileGlobs(settings.prerender);
    const mayRun = ({ uri, filename, visit }: Exchange): boolean =>
      [uri, site.disk.short(filename), unescapePercent(visit.question.target)].some(isNamed);
    this.manner = { live: false, mayRun, errorDocuments: false, precedents: new Precedents() };
  }

  /** Each kind of work is done for several pages before the next kind, which the processor's caches repay. */
  async render(jobs: Job[]): Promise<Page[]> {
    const pages: Page[] = [];
    for (let start = 0; start < jobs.length; start += BATCH) {
      const batch = jobs.slice(start, start + BATCH);
      this.site.disk.readAhead(this.likelyReads(batch));
      const answered: Answered[] = [];
      let held = 0;
      for (const job of batch) {
        const next = await this.answer(job);
        answered.push(next);
        held += typeof next.answer.body === "string" ? next.answer.body.length : 0;
        if (held > MOST_HELD_BYTES) await this.keepAll(answered.splice(0), pages);
      }
      await this.keepAll(answered, pages);
    }
    this.site.disk.readAhead([]);
    return pages;
  }

  private likelyReads(jobs: Job[]): Bytes[] {
    const files: Bytes[] = [];
    for (const { file } of jobs) if (file && this.readExtensions.has(extensionOf(file))) files.push(file);
    return files;
  }

  private async keepAll(answered: Answered[], pages: Page[]): Promise<void> {
    for (const { job, answer, output, url } of answered) pages.push(await this.keep(job, answer, output, url));
    this.stage.flush();
  }

  private async answer(job: Job): Promise<Answered> {
    let url = job.likelyUrl ?? job.url;
    let answer = await this.ask(job.variant?.map ?? url, job.variant?.name);
    if (
      job.likelyUrl ? answer.req.filename !== job.file : answer.visit.publishedAs !== undefined && job.kind === "file"
    ) {
      [url, answer] = await this.askForSource(job, answer);
    }
    // What Apache would show for a page that fails is the site's own error page.
    const showsError = this.settings.keepGoing && answer.status >= 500 && answer.req.isCleared && !answer.visit.dynamic;
    if (showsError) answer = await showFailure(answer);
    const isPage = (answer.status === 200 || showsError) && !answer.visit.dynamic && !isCatchAll(job, answer.req);
    const output = isPage ? outputPathOf(url, answer.req, job.kind === "file", this.settings) : undefined;
    // A catch-all rule answers for /.env too, but no such name belongs in the output.
    return { job, answer, url, output: output !== undefined && isHiddenPath(output) ? undefined : output };
  }

  /** Stages an answer's body at `output`, if that is given, and keeps the facts about it. */
  async keep(job: Job, answer: Answer, output: Bytes | undefined, url = job.url): Promise<Page> {
    const { req, visit, headers } = answer;
    const source = req.isFile ? req.filename : job.file;
    const body =
      output === undefined
        ? undefined
        : typeof answer.body === "string"
          ? answer.body
          : await bodyOf(answer, this.settings);
    const findLinks = typeof body === "string" && linkFinderOf(req);
    if (typeof body === "string" && job.file) this.readExtensions.add(extensionOf(job.file));
    if (findLinks) warnOfUnparsedIncludes(req, body);
    const [dependencies, shared] = splitDependencies(answer, source);
    for (const dependency of dependencies) visit.disk.forget(dependency[0]);
    const page: Page = {
      asked: job.url,
      url,
      kind: job.kind,
      source,
      outline: this.outliner.describe(answer, shared, findLinks ? this.collectLinks(body, findLinks) : NO_LINKS),
      dependencies,
      lastModified: headers.get("Last-Modified"),
      etag: headers.get("ETag"),
      problems: visit.problems.length > 0 ? [...visit.problems] : undefined,
      output: undefined,
      digest: undefined,
      staged: undefined,
    };
    if (output === undefined || body === undefined) return page;
    page.output = output;
    const { base } = this.settings;
    const published = findLinks && base !== "/" ? rebase(body, base, findLinks) : body;
    page.digest = digestOf(published);
    if (page.digest === job.previous?.digest && output === job.previous.output) return page;
    const isOwnPlace = job.file === source && source === this.site.root + unescapePercent(job.url);
    page.staged = this.stage.put(output, published, isOwnPlace && (url === job.url || req.source !== undefined));
    return page;
  }

  /** A source's own URL tells which URL it is published under. */
  private async askForSource({ url, likelyUrl, file }: Job, first: Answer): Promise<[Bytes, Answer]> {
    const own = likelyUrl ? await this.ask(url) : first;
    if (own.visit.publishedAs === undefined) return [url, resting(own, first)];
    const published = escapePath(own.visit.publishedAs);
    const page = published === likelyUrl ? first : await this.ask(published);
    if (file !== undefined && page.req.isFile && page.req.filename !== file) warnOfRival(page.req, file);
    return [published, resting(page, own)];
  }

  ask(url: Bytes, variant?: Bytes): Promise<Answer> {
    const question = anonymousQuestion(this.settings.origin, url);
    question.variant = variant;
    return answerAtHome(this.site, question, this.manner, this.mayMove);
  }

  private readonly mayMove = (to: Origin, target: Bytes, asked: Bytes): boolean => {
    const { origin, isOriginFixed } = this.settings;
    return isSameTarget(target, asked) && (to.host === origin.host || !isOriginFixed);
  };
}

/** The first answer, which now also depends on what the second read. */
function resting(answer: Answer, other: Answer): Answer {
  if (other !== answer) answer.visit.restOn(other.visit);
  return answer;
}

/** A page that is given in place of a missing image or style sheet. */
function isCatchAll({ kind, url }: Job, req: Exchange): boolean {
  const type = kind === "link" && req.mediaType === "text/html" ? describe(req.settings, nameOf(url)).type : undefined;
  return (
    type !== undefined && /^(?:image|font|audio|video)\/|css|javascript/.test(type) && nameOf(req.uri) !== nameOf(url)
  );
}

function isHiddenPath(path: Bytes): boolean {
  return /(?:^|\/)(?:\.|node_modules)/.test(path) && path.split("/").some(isHiddenName);
}

/** Undefined where it cannot be read. */
async function bodyOf({ req, body }: Answer, { base }: RenderSettings): Promise<Bytes | Entry | undefined> {
  try {
    req.body = body;
    if (typeof body === "string" || body instanceof ReadableStream) return await req.readContent();
    if (linkFinderOf(req) && (body.size <= MOST_SCANNED_BYTES || base !== "/")) return req.visit.read(body.path);
    req.visit.checkReadable(body.path);
    return body;
  } catch (error) {
    failWith(req, error);
    return undefined;
  }
}

/** Where a URL's page goes in the output folder. A file of the tree keeps its name, whatever that is. */
export function outputPathOf(
  url: Bytes,
  { mediaType }: Exchange,
  isFile: boolean,
  { target, base }: Pick<RenderSettings, "target" | "base">,
): Bytes {
  const path = TARGETS[target].pageFolder(base) + unescapePercent(url).slice(1);
  if (url.endsWith("/")) return `${path}index.html`;
  const needsName = !isFile && mediaType === "text/html" && !/^\.[a-z][a-z\d]{1,5}$/i.test(extensionOf(url));
  return needsName ? TARGETS[target].fileForBareUrl(path) : path;
}

/** Two files can be published under one name, such as a.md and a.html. */
function warnOfRival(req: Exchange, file: Bytes): void {
  const [winner, loser] = [req.filename, file].map((path) => req.site.disk.short(path));
  req.say(
    "warning",
    `${winner} and ${loser} are both the page ${req.uri}, and only the first is written`,
    { file },
    "rename or remove one of them",
  );
}

function showFailure({ req, status }: Answer): Promise<Answer> {
  req.visit.manner = { ...req.visit.manner, errorDocuments: true };
  return answerFailure(req, status);
}
