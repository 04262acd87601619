// Asks for URLs, each by the shortest way that is open to it. Each thread of a build has a renderer of its own.

import type { Entry } from "../../base/disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { compileGlobs } from "../../base/globs.ts";
import { extensionOf } from "../../base/paths.ts";
import { type Answer, answer, answerFailure } from "../../engine/answer.ts";
import type { Exchange } from "../../engine/exchange.ts";
import { Precedents } from "../../engine/precedents.ts";
import type { Site } from "../../engine/site.ts";
import { type Manner, type Question, Visit } from "../../engine/visit.ts";
import { anonymousQuestion, answerAtHome, isSameTarget } from "../../engine/visitor.ts";
import type { TargetName } from "../../hosts/index.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import type { Origin } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { linkSyntaxOf } from "../links/page-links.ts";
import type { Job, Page } from "../page.ts";
import type { Stage } from "../write/stage.ts";
import { Keeper } from "./keeper.ts";
import { outputOf, outputPathOf } from "./output-path.ts";
import type { Wanted } from "./porter.ts";
import { Series } from "./series.ts";

export interface RenderSettings {
  origin: Origin;
  /** --origin chose it, so a redirect to another host is a real one. */
  isOriginFixed: boolean;
  target: TargetName;
  /** Starts and ends with "/". */
  base: Bytes;
  prerender: string[];
  keepGoing: boolean;
  /** An edge function applies the rules at the host. */
  hasFunction?: boolean;
}

/** So many files are read, then made into pages, then written: the processor's caches repay that. */
const BATCH = 50;

export class Renderer {
  readonly manner: Manner;
  readonly keeper: Keeper;
  private readonly precedents = new Precedents();
  /** Of files that have been read, and not just copied. */
  private readonly readExtensions = new Set<Bytes>();
  /** By URL, for those that are given only to the site's own pages. */
  private readonly referers = new Map<Bytes, Bytes>();
  private series: Series | undefined;

  constructor(
    readonly site: Site,
    readonly settings: RenderSettings,
    readonly stage: Stage,
  ) {
    const isNamed = compileGlobs(settings.prerender);
    const mayRun = ({ uri, filename, visit }: Exchange): boolean =>
      [uri, site.disk.short(filename), unescapePercent(visit.question.target)].some(isNamed);
    this.manner = { live: false, mayRun, errorDocuments: false, precedents: this.precedents };
    this.keeper = new Keeper(settings, stage);
  }

  async render(jobs: Job[]): Promise<Page[]> {
    const pages: Page[] = [];
    for (let start = 0; start < jobs.length; start += BATCH) {
      const batch = jobs.slice(start, start + BATCH);
      const found = this.wantedFor(batch).map(({ path, withContent }) =>
        fileDiskOf(this.site).glance(path, withContent),
      );
      pages.push(...(await this.renderBatch(batch, found)));
      this.keeper.flush();
    }
    return pages;
  }

  /** Asks as a browser does that follows a link, now and whenever the URL is asked for again. */
  async renderLinked(job: Job, referer: Bytes): Promise<Page> {
    this.referers.set(job.url, referer);
    const page = await this.keep(job, await this.ask(job.url));
    this.keeper.flush();
    page.outline = { ...page.outline, needsReferer: true };
    return page;
  }

  /** The jobs' own files, which are best looked at beforehand. */
  wantedFor(jobs: Job[]): Wanted[] {
    const wanted: Wanted[] = [];
    for (const { file: path, likelyUrl } of jobs) {
      if (path === undefined) continue;
      const isMarkdown = likelyUrl !== undefined;
      wanted.push({ path, withContent: isMarkdown || this.readExtensions.has(extensionOf(path)), isMarkdown });
    }
    return wanted;
  }

  /** `found` has an entry for each of `wantedFor(jobs)`. The pages are left unfinished. */
  async renderBatch(jobs: Job[], found: Entry[]): Promise<Page[]> {
    const pages: Page[] = [];
    let next = 0;
    for (const job of jobs) {
      const file = job.file ? found[next++] : undefined;
      pages.push((file && this.continueSeries(job, file)) ?? (await this.renderAlone(job, file)));
      // The entry may live on as another page's dependency.
      if (file) file.content = file.converted = undefined;
    }
    return pages;
  }

  private continueSeries(job: Job, file: Entry): Page | undefined {
    const url = job.likelyUrl ?? job.url;
    const made = this.series?.make(url, file);
    if (!made) return undefined;
    const { req } = made.answer;
    return this.keeper.record(job, url, made, outputPathOf(url, req, true, this.settings), req.body as Bytes);
  }

  private async renderAlone(job: Job, file: Entry | undefined): Promise<Page> {
    const { site, manner } = this;
    const question = anonymousQuestion(this.settings.origin, job.variant?.map ?? job.likelyUrl ?? job.url);
    question.variant = job.variant?.name;
    const follower = file && this.precedents.followerFor(new Visit(site, question, manner));
    if (follower?.isPlain && !this.series?.follower.isLike(follower)) {
      this.series = new Series(follower, this.keeper.outliner);
      return this.continueSeries(job, file as Entry) ?? this.renderAlone(job, file);
    }
    const own = follower?.take(question.target, file as Entry);
    if (!follower || !own) {
      if (file) fileDiskOf(site).remember(file);
      return this.keep(job, await answerAtHome(site, question, manner, this.mayMove));
    }
    follower.req.visit.files.push(...own);
    return this.keep(job, await answer(site, question, manner, follower.req));
  }

  private async keep(job: Job, first: Answer): Promise<Page> {
    let url = job.likelyUrl ?? job.url;
    let answer = first;
    if (
      job.likelyUrl ? answer.req.filename !== job.file : answer.visit.publishedAs !== undefined && job.kind === "file"
    ) {
      [url, answer] = await this.askForSource(job, answer);
    }
    // What Apache would show for a page that fails is the site's own error page.
    const showsError = this.settings.keepGoing && answer.status >= 500 && answer.req.isCleared && !answer.visit.dynamic;
    if (showsError) answer = await showFailure(answer);
    const output = answer.status === 200 || showsError ? outputOf(job, url, answer, this.settings) : undefined;
    const isRead = output !== undefined && (typeof answer.body === "string" || linkSyntaxOf(answer.req));
    if (job.file && isRead) this.readExtensions.add(extensionOf(job.file));
    return this.keeper.keep(job, url, answer, output);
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

  ask(url: Bytes): Promise<Answer> {
    return answerAtHome(this.site, this.questionFor(url), this.manner, this.mayMove);
  }

  questionFor(url: Bytes, referer = this.referers.get(url)): Question {
    const question = anonymousQuestion(this.settings.origin, url);
    if (referer !== undefined) question.headers.set("Referer", referer);
    return question;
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
