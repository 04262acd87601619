// Asks for one URL and stages the answer. Each thread of a build has a renderer of its own.
import type { Entry } from "../base/disk.ts";
import { extensionOf } from "../base/paths.ts";
import { positionAt } from "../base/problem.ts";
import { type Answer, answerFailure } from "../engine/answer.ts";
import type { Exchange } from "../engine/exchange.ts";
import { failWith } from "../engine/phases.ts";
import type { Site } from "../engine/site.ts";
import type { Manner } from "../engine/visit.ts";
import { anonymousQuestion, answerAtHome, isSameTarget } from "../engine/visitor.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { escapePath, unescapePercent } from "../syntax/escape.ts";
import { findCssLinks, findHtmlLinks, type Link } from "../syntax/links.ts";
import { type Origin, parseOrigin } from "../syntax/url.ts";
import { TARGETS, type TargetName } from "../targets/index.ts";
import { compileGlobs } from "./globs.ts";
import { Outliner } from "./outline.ts";
import type { Job, Page } from "./page.ts";
import { digestOf, type Stage } from "./stage.ts";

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

/** A larger page is copied without a look at its links. */
const MOST_SCANNED_BYTES = 16 * 1024 * 1024;
const SSI_ELEMENT = /<!--#(?:include|echo|set|if|config|exec|flastmod|fsize)\s+\w+\s*=/;

export class Renderer {
  readonly manner: Manner;
  private asking: Bytes = "";
  private readonly outliner = new Outliner();

  constructor(
    readonly site: Site,
    readonly settings: RenderSettings,
    readonly stage: Stage,
  ) {
    const isNamed = compileGlobs(settings.prerender);
    const mayRun = (url: Bytes, script: Bytes): boolean =>
      [url, site.disk.short(script), unescapePercent(this.asking)].some(isNamed);
    this.manner = { live: false, mayRun, errorDocuments: false };
  }

  async render(job: Job): Promise<Page> {
    let url = job.url;
    let answer = await this.ask(url);
    if (job.kind === "file" && answer.visit.publishedAs !== undefined) {
      const { visit } = answer;
      url = escapePath(visit.publishedAs as Bytes);
      answer = await this.ask(url);
      answer.visit.files.push(...visit.files);
      if (job.file !== undefined && answer.req.isFile && answer.req.filename !== job.file)
        warnOfRival(answer.req, job.file);
    }
    // What Apache would show for a page that fails is the site's own error page.
    const showsError = this.settings.keepGoing && answer.status >= 500 && answer.req.isCleared && !answer.visit.dynamic;
    if (showsError) answer = await showFailure(answer);
    const isPage = answer.status === 200 && !answer.visit.dynamic;
    return this.keep(
      { ...job, url },
      answer,
      isPage || showsError ? outputPathOf(url, answer.req, job.kind === "file", this.settings.target) : undefined,
      job.url,
    );
  }

  /** Stages an answer's body at `output`, if that is given, and keeps the facts about it. */
  async keep(job: Job, answer: Answer, output: Bytes | undefined, asked = job.url): Promise<Page> {
    const { req, visit, headers } = answer;
    const source = req.isFile ? req.filename : job.file;
    const body = output === undefined ? undefined : await this.bodyOf(answer);
    const links = typeof body === "string" ? linksOf(req, body) : [];
    const page: Page = {
      asked,
      url: job.url,
      kind: job.kind,
      source,
      ...this.outliner.describe(answer, source, this.internal(links), links.find(({ kind }) => kind === "base")?.url),
      lastModified: headers.get("Last-Modified"),
      etag: headers.get("ETag"),
      problems: undefined,
      output: body === undefined ? undefined : output,
      digest: body === undefined ? undefined : digestOf(body),
      staged: undefined,
    };
    if (visit.problems.length > 0) page.problems = [...visit.problems];
    if (
      output !== undefined &&
      body !== undefined &&
      (page.digest !== job.previous?.digest || output !== job.previous?.output)
    ) {
      const isOwnPlace =
        job.kind === "file" && job.file === source && source === this.site.root + unescapePercent(asked);
      page.staged = this.stage.put(output, body, isOwnPlace && (asked === job.url || req.source !== undefined));
    }
    return page;
  }

  private ask(url: Bytes): Promise<Answer> {
    const { origin, isOriginFixed } = this.settings;
    this.asking = url;
    const mayMove = (to: Origin, target: Bytes): boolean =>
      isSameTarget(target, url) && (to.host === origin.host || !isOriginFixed);
    return answerAtHome(this.site, anonymousQuestion(origin, url), this.manner, mayMove);
  }

  /** Undefined where it cannot be read. */
  private async bodyOf({ req, body }: Answer): Promise<Bytes | Entry | undefined> {
    try {
      req.body = body;
      if (typeof body === "string" || body instanceof ReadableStream) return await req.readContent();
      if (linkFinderOf(req) && body.size <= MOST_SCANNED_BYTES) return req.visit.read(body.path);
      req.visit.checkReadable(body.path);
      return body;
    } catch (error) {
      failWith(req, error);
      return undefined;
    }
  }

  private internal(links: Link[]): Bytes[] {
    const urls = new Set<Bytes>();
    for (const { url, kind } of links) {
      if (kind === "base" || url.startsWith("#")) continue;
      const isAbsolute = url.includes(":") && /^[a-z][a-z\d+.-]*:/i.test(url);
      if (!isAbsolute && !url.startsWith("//")) urls.add(url);
      else if (this.isOwnHost(isAbsolute ? url : `http:${url}`)) urls.add(url);
    }
    return [...urls];
  }

  private isOwnHost(url: Bytes): boolean {
    const { host } = this.settings.origin;
    return host !== "localhost" && parseOrigin(url)?.host === host;
  }
}

/** Where a URL's page goes in the output folder. A file of the tree keeps its name, whatever that is. */
export function outputPathOf(url: Bytes, { mediaType }: Exchange, isFile: boolean, target: TargetName): Bytes {
  const path = unescapePercent(url).slice(1);
  if (path === "" || path.endsWith("/")) return `${path}index.html`;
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

function linkFinderOf({ mediaType, contentEncoding }: Exchange): ((text: Bytes) => Link[]) | undefined {
  if (contentEncoding !== undefined) return undefined;
  if (mediaType === "text/html" || mediaType === "application/xhtml+xml") return findHtmlLinks;
  return mediaType === "text/css" ? findCssLinks : undefined;
}

function linksOf(req: Exchange, body: Bytes): Link[] {
  if (!req.isParsed && req.mediaType === "text/html") warnOfUnparsedIncludes(req, body);
  return linkFinderOf(req)?.(body) ?? [];
}

/** The likeliest reason is that the old server's configuration turned includes on, and it is not in the tree. */
function warnOfUnparsedIncludes(req: Exchange, body: Bytes): void {
  const found = body.includes("<!--#") ? SSI_ELEMENT.exec(body) : null;
  if (!found || !req.isFile) return;
  const isOff = req.notes.has("includes-off");
  const directive = isOff ? "Options +Includes" : `AddOutputFilter INCLUDES ${extensionOf(req.filename)}`;
  req.report({
    severity: "warning",
    message: "this page has server-side includes that nothing processes",
    at: req.isConveyor ? undefined : positionAt(req.filename, body, found.index),
    hint: `add --directive '${directive}'${isOff ? ", or put that in the .htaccess file that sets Options" : ""}`,
    once: true,
  });
}
