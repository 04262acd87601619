// Asks the engine what a URL would give, without making the page.

import { folderOf } from "../../base/paths.ts";
import { type Answer, answer } from "../../engine/answer.ts";
import { mountsOf, urlsOfPath } from "../../engine/mounts.ts";
import type { Site } from "../../engine/site.ts";
import { surveyOf } from "../../engine/survey.ts";
import { anonymousQuestion, DRY } from "../../engine/visitor.ts";
import { localLocation, underBase } from "../../hosts/rules/locations.ts";
import { browserPath, oneWord } from "../../hosts/shared/urls.ts";
import type { Outcome } from "../../hosts/target.ts";
import { secrets } from "../../modules/secrets/index.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import type { Pair } from "../../syntax/http/table.ts";
import { hasScheme, type Origin, splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Crawl } from "../list/crawl.ts";
import type { Page } from "../page.ts";
import type { RenderSettings } from "../render/renderer.ts";
import { BROWSER_ACCEPT } from "./browser.ts";

/** Whether a URL would give 404. A dry run stops before the handler, so it says 200 even for a missing file. */
export function isMissing({ status, req }: Answer): boolean {
  return status === 404 || (status === 200 && !req.exists);
}

const MOST_KEPT_ANSWERS = 64;

/** Resolves URLs against a crawled site, and spells them as its host will. */
export class UrlResolver {
  readonly origin: Origin;
  readonly base: Bytes;
  private mounts: ReturnType<typeof mountsOf> | undefined;
  private bySource: Map<Bytes | undefined, Page> | undefined;
  /** Rules that differ only in their conditions ask about the same sample URLs, so recent answers are cached. */
  private readonly recent = new Map<Bytes, Answer>();

  constructor(
    readonly site: Site,
    readonly crawl: Crawl,
    settings: RenderSettings,
  ) {
    this.origin = settings.origin;
    this.base = settings.base;
  }

  async ask(url: Bytes, language?: string): Promise<Answer> {
    const question = anonymousQuestion(this.origin, url);
    if (language) question.headers.set("Accept-Language", language);
    const dry = await answer(this.site, question, DRY);
    // A type map chooses only when its handler runs.
    return language && dry.req.handler === "type-map" ? answer(this.site, question, { ...DRY, isDry: false }) : dry;
  }

  /** The answer for a request with these headers. */
  askWith(url: Bytes, headers: Pair[]): Promise<Answer> {
    const question = anonymousQuestion(this.origin, url);
    for (const [name, value] of headers) question.headers.set(name, value);
    return answer(this.site, question, DRY);
  }

  /** The answer for a person with a browser. Negotiated files and refusals stay as the build found them. */
  async browse(url: Bytes): Promise<Answer> {
    const known = this.recent.get(url);
    if (known) return known;
    const usual = await this.ask(url);
    const { facts, withheld } = usual.visit;
    const isByRule = facts.has("header:accept") && !facts.has("header:accept-charset") && !withheld;
    const found = isByRule ? await this.askWith(url, [["Accept", BROWSER_ACCEPT]]) : usual;
    if (this.recent.size >= MOST_KEPT_ANSWERS) this.recent.clear();
    this.recent.set(url, found);
    return found;
  }

  /** Whether a file is withheld, even if a rule answers for its URL before anything looks at the file. */
  async isWithheld(url: Bytes, file: Bytes): Promise<boolean> {
    const { req, visit } = await answer(this.site, { ...anonymousQuestion(this.origin, url), file }, DRY);
    return visit.withheld !== undefined || secrets.hooks?.guard?.(req) !== undefined;
  }

  /** Gives one of the crawl's URLs as the host will see it: under the base, and encoded as browsers do. */
  hosted(url: Bytes): Bytes {
    return underBase(browserPath(unescapePercent(url)), this.base);
  }

  /** Turns a Location header into the destination to write in the host's rules. */
  destination(location: Bytes, from: Bytes): Bytes {
    const whole = hasScheme(location) || location.startsWith("/") ? location : folderOf(from) + location;
    const local = oneWord(this.urlOfLocalPath(whole) ?? localLocation(whole, this.origin));
    // Apache reads a run of slashes as one, and not every host does.
    const tidy = (path: Bytes): Bytes =>
      path.replace(/\/+/g, "/").replace(/%[\da-f]{2}/g, (code) => code.toUpperCase());
    return underBase(local.replace(/^\/(?!\/)[^?#]*/, tidy), this.base);
  }

  /** Without RewriteBase, Apache redirects to a relative target's path on disk. This is the URL that was meant. */
  urlOfLocalPath(location: Bytes): Bytes | undefined {
    const local = localLocation(location, this.origin);
    if (!local.startsWith("/") || this.crawl.byUrl.get(splitTarget(local).path)?.output !== undefined) return undefined;
    this.mounts ??= mountsOf(this.site, surveyOf(this.site));
    const [path = "", rest = ""] = local.split(/(?=[?#])(.*)/s);
    const [url] = urlsOfPath(this.mounts, unescapePercent(path));
    return url === undefined ? undefined : escapePath(url) + rest;
  }

  /** Reduces an answer to a status and a destination. A page that the build has no file for counts as 404. */
  outcomeOf({ status, headers, req, visit }: Answer): Outcome {
    const location = isRedirectStatus(status) ? headers.get("Location") : undefined;
    if (location !== undefined) return { status, to: this.destination(location, visit.question.target) };
    if (status !== 200) return { status, to: undefined };
    // The first page of each source wins.
    this.bySource ??= new Map(
      this.crawl.pages
        .toReversed()
        .flatMap((page) => (page.output === undefined || page.kind === "link" ? [] : [[page.source, page]])),
    );
    const page = req.isFile ? this.bySource.get(req.filename) : undefined;
    const isSame = page && !(req.query && page.summary.facts.some((fact) => fact === "query" || fact === "script"));
    return isSame ? { status, to: this.hosted(page.url) } : { status: 404, to: undefined };
  }
}
