// Chooses the logged URLs that get a redirect or a page of their own. Anyone can put a URL in a log, so one is taken
// only if it runs no code, and gives either a redirect or a page that the site publishes anyway.
import { folderOf } from "../../../base/paths.ts";
import type { Answer } from "../../../engine/answer.ts";
import { isHidden } from "../../../engine/selection.ts";
import { localLocation } from "../../../hosts/rules/locations.ts";
import { isSafeLocation } from "../../../hosts/shared/redirect-page.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { isRedirectStatus } from "../../../syntax/http/statuses.ts";
import { hasScheme } from "../../../syntax/http/url.ts";
import { type Bytes, isUtf8, toBuffer } from "../../../syntax/text/bytes.ts";
import { isMissing, type UrlResolver } from "../../deploy/resolver.ts";
import type { RuleFileDeployment } from "../../deploy/rule-files/index.ts";
import { resolveLink } from "../../links/resolve.ts";
import type { Page } from "../../page.ts";
import type { Crawl } from "../crawl.ts";
import type { CodelessSite } from "./codeless-site.ts";
import type { LoggedUrl } from "./index.ts";
import type { Ask } from "./needed-query.ts";

const MOST_HOPS = 5;
const MOST_URL_BYTES = 240;
const MOST_LOCATION_BYTES = 700;
/** At most this many URLs are taken for each catch-all page, and as many for all redirects that lead to no page. */
const MOST_DOUBTFUL = 50;
const MOST_COPIED_BYTES = 128 * 1024 * 1024;

/** Whether a URL has no character that is special to a rule file, a page or a file system. */
function isPlain(url: Bytes): boolean {
  const path = unescapePercent(url);
  const isOdd = /[^ -~\x80-\xff]|["#$%*<>?\\^`{|}]|\/[:. ]|[. ](?:\/|$)/.test(path);
  return url.length <= MOST_URL_BYTES && !isOdd && isUtf8(toBuffer(path));
}

export class UrlChooser {
  private readonly chosen = new Set<Bytes>();
  private readonly resolver: UrlResolver;
  private readonly crawl: Crawl;
  private readonly published = new Map<Bytes | undefined, Page>();
  private readonly doubtful = new Map<Bytes, number>();
  private copiedBytes = 0;

  constructor(
    private readonly deployment: RuleFileDeployment,
    private readonly ask: Ask,
    private readonly codeless: CodelessSite,
  ) {
    this.resolver = deployment.resolver;
    this.crawl = deployment.resolver.crawl;
    for (const page of this.crawl.pages)
      if (page.output !== undefined && !this.published.has(page.source)) this.published.set(page.source, page);
  }

  /** The most asked first, each after the URLs that it leads through. */
  async choose(logged: LoggedUrl[], most: number): Promise<{ urls: Bytes[]; isCut: boolean }> {
    for (const { url, hits, weight } of logged) {
      if (this.chosen.size > most) break;
      // A rule for a mere sample would keep none of the URLs that it stands for, and yet count for them all.
      const isSample = hits === 1 && weight > 1;
      if (!url.includes("?") && !isSample) await this.follow(url, hits, 0);
    }
    return { urls: [...this.chosen].slice(0, most), isCut: this.chosen.size > most };
  }

  /** Takes a URL if it may be taken, and says whether a redirect to it is worth having. */
  private async follow(url: Bytes, hits: number, hops: number): Promise<boolean> {
    const { crawl, chosen } = this;
    const known = crawl.byUrl.get(url)?.summary;
    if (chosen.has(url)) return true;
    if (known && known.status !== 404) return !known.withheld;
    if (hops > MOST_HOPS || !isPlain(url) || crawl.isIgnored(url) || isHidden(this.resolver.site, unescapePercent(url)))
      return false;
    const answer = await this.ask(url);
    if (answer.visit.withheld) return false;
    if (isMissing(answer)) return hops > 0 && this.hasRoomForDoubtful("");
    const isRedirect = isRedirectStatus(answer.status);
    if (isRedirect ? !(await this.followRedirect(url, answer, hits, hops)) : answer.status !== 200) return false;
    if (!this.deployment.hasPatternFor(url, answer) && (isRedirect || (await this.mayCopy(url, answer, hits))))
      chosen.add(url);
    return true;
  }

  private async followRedirect(url: Bytes, { headers }: Answer, hits: number, hops: number): Promise<boolean> {
    const location = localLocation(headers.get("Location") ?? "", this.resolver.origin);
    if (!isSafeLocation(location) || location.length > MOST_LOCATION_BYTES) return false;
    if (hasScheme(location) || location.startsWith("//")) return true;
    const next = resolveLink(location, url);
    return next !== undefined && next !== url && this.follow(next, hits, hops + 1);
  }

  private async mayCopy(url: Bytes, { req }: Answer, hits: number): Promise<boolean> {
    const original = req.isFile ? this.published.get(req.filename) : undefined;
    if (!original || original.summary.facts.some((fact) => fact === "script" || fact === "handler")) return false;
    const { size } = this.resolver.site.disk.look(req.filename);
    if (this.copiedBytes + size > MOST_COPIED_BYTES) return false;
    // Behind a catch-all every scanner's guess is answered, and most of those are made once.
    const isDoubtful = await this.isCatchAll(url, req.filename);
    if (isDoubtful && (hits < 2 || !this.hasRoomForDoubtful(req.filename))) return false;
    if (!(await this.codeless.isSamePage(url, original.url))) return false;
    this.copiedBytes += size;
    return true;
  }

  private async isCatchAll(url: Bytes, file: Bytes): Promise<boolean> {
    const { status, req } = await this.ask(`${folderOf(url.replace(/\/$/, ""))}htbake~no.such-Name_0`);
    return status === 200 && req.filename === file;
  }

  private hasRoomForDoubtful(group: Bytes): boolean {
    const count = (this.doubtful.get(group) ?? 0) + 1;
    this.doubtful.set(group, count);
    return count <= MOST_DOUBTFUL;
  }
}
