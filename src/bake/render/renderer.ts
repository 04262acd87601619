// Makes pages by asking the engine for URLs. Each thread of a build has a renderer of its own.

import type { Entry } from "../../base/disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { compileGlobs } from "../../base/globs.ts";
import { extensionOf } from "../../base/paths.ts";
import { type Answer, answer, answerFailure } from "../../engine/answer.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { SharedDecisions } from "../../engine/shared-decisions.ts";
import type { Site } from "../../engine/site.ts";
import type { Policy, Question } from "../../engine/visit.ts";
import { anonymousQuestion, answerAtHome, isSameTarget } from "../../engine/visitor.ts";
import type { TargetName } from "../../hosts/index.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import type { Origin } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { linkSyntaxOf } from "../links/page-links.ts";
import type { Job, Page } from "../page.ts";
import type { Stage } from "../write/stage.ts";
import { outputOf } from "./output-path.ts";
import { mapOverlapping } from "./overlap.ts";
import { Recorder } from "./recorder.ts";

export interface RenderSettings {
  origin: Origin;
  /** --origin chose it, so a redirect to another host is a real one. */
  isOriginFixed: boolean;
  target: TargetName;
  /** The sub-path of the site, which starts and ends with "/". */
  base: Bytes;
  prerender: string[];
  keepGoing: boolean;
  /** An edge function applies the rules at the host. */
  hasFunction?: boolean;
}

/** How many pages may wait for handlers at once, so that their calls can travel together. */
const MOST_IN_FLIGHT = 64;
/** So many small pages take each step in turn, while the processor still has that step's code in its cache. */
const PAGES_IN_STEP = 24;
const SMALL_PAGE_BYTES = 256 * 1024;

export class Renderer {
  readonly policy: Policy;
  readonly recorder: Recorder;
  private readonly decisions = new SharedDecisions();
  /** The extensions of files that have been read, and not just copied. Others like them are read as they are found. */
  private readonly readExtensions = new Set<Bytes>();
  /** The Referer for each URL that is given only to the site's own pages. */
  private readonly referers = new Map<Bytes, Bytes>();

  constructor(
    readonly site: Site,
    readonly settings: RenderSettings,
    readonly stage: Stage,
    private readonly mostInFlight = MOST_IN_FLIGHT,
  ) {
    const isNamed = compileGlobs(settings.prerender);
    const mayRun = ({ uri, filename, visit }: ServerRequest): boolean =>
      [uri, site.disk.short(filename), unescapePercent(visit.question.target)].some(isNamed);
    this.policy = { live: false, mayRun, errorDocuments: false, decisions: this.decisions };
    this.recorder = new Recorder(settings, stage);
  }

  /**
   * The pages come in the order of the jobs, and are on the disk once `stage.written` resolves. `hasWaited` says that
   * one of them waited for a handler or a program.
   */
  async render(jobs: Job[]): Promise<{ pages: Page[]; hasWaited: boolean }> {
    // A run of like system calls is quicker than one now and then.
    const files = jobs.map((job) => this.sourceOf(job));
    const usual = files.every((file) => (file?.size ?? 0) < SMALL_PAGE_BYTES) ? PAGES_IN_STEP : 1;
    const { results, hasWaited } = await mapOverlapping(jobs, { usual, most: this.mostInFlight }, (job, index) =>
      this.renderPage(job, files[index]),
    );
    return { pages: results, hasWaited };
  }

  /** Asks as a browser does that follows a link, now and whenever the URL is asked for again. */
  async renderLinked(job: Job, referer: Bytes): Promise<Page> {
    this.referers.set(job.url, referer);
    const page = await this.pageOf(job, await this.ask(job.url));
    await this.stage.written();
    page.summary = { ...page.summary, needsReferer: true };
    return page;
  }

  private async renderPage(job: Job, file: Entry | undefined): Promise<Page> {
    const page = await this.pageOf(job, await this.request(job, file));
    // The entry may live on as another page's dependency. Its bytes stay only where a list has kept them.
    if (file && !file.derived) file.content = undefined;
    return page;
  }

  private sourceOf({ file, likelyUrl }: Job): Entry | undefined {
    if (file === undefined) return undefined;
    return fileDiskOf(this.site).glance(file, likelyUrl !== undefined || this.readExtensions.has(extensionOf(file)));
  }

  /** A page is made by a decision that it shares with others or, failing that, by a full request. */
  private request(job: Job, file: Entry | undefined): Promise<Answer> {
    const { site, policy } = this;
    const question = anonymousQuestion(this.settings.origin, job.variant?.map ?? job.likelyUrl ?? job.url);
    question.variant = job.variant?.name;
    const decided = file
      ? this.decisions.decide(site, question, policy, file)
      : this.decisions.decideWithoutFile(site, question, policy);
    if (decided) return answer(site, question, policy, decided);
    if (file) fileDiskOf(site).remember(file);
    return answerAtHome(site, question, policy, this.mayMove);
  }

  private async pageOf(job: Job, first: Answer): Promise<Page> {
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
    return this.recorder.record(job, url, answer, output);
  }

  /** A source's own URL tells which URL it is published under. */
  private async askForSource({ url, likelyUrl, file }: Job, first: Answer): Promise<[Bytes, Answer]> {
    const own = likelyUrl ? await this.ask(url) : first;
    if (own.visit.publishedAs === undefined) return [url, alsoDependingOn(own, first)];
    const published = escapePath(own.visit.publishedAs);
    const page = published === likelyUrl ? first : await this.ask(published);
    if (file !== undefined && page.req.isFile && page.req.filename !== file) warnOfRival(page.req, file);
    return [published, alsoDependingOn(page, own)];
  }

  ask(url: Bytes): Promise<Answer> {
    return answerAtHome(this.site, this.questionFor(url), this.policy, this.mayMove);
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

/** Returns the first answer, which now also depends on what the second read. */
function alsoDependingOn(answer: Answer, other: Answer): Answer {
  if (other !== answer) answer.visit.restOn(other.visit);
  return answer;
}

/** Two files can be published under one name, such as a.md and a.html. */
function warnOfRival(req: ServerRequest, file: Bytes): void {
  const [winner, loser] = [req.filename, file].map((path) => req.site.disk.short(path));
  req.say(
    "warning",
    `${winner} and ${loser} are both the page ${req.uri}, and only the first is written`,
    { file },
    "rename or remove one of them",
  );
}

function showFailure({ req, status }: Answer): Promise<Answer> {
  req.visit.policy = { ...req.visit.policy, errorDocuments: true };
  return answerFailure(req, status);
}
