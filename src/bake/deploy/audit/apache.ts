// Follows a request through its redirects as Apache would answer it, by asking the engine.

import type { Position } from "../../../base/problem.ts";
import { type Answer, answer } from "../../../engine/answer.ts";
import { NOT_A_FILE } from "../../../engine/phases.ts";
import type { ServerRequest } from "../../../engine/request.ts";
import { isHidden } from "../../../engine/selection.ts";
import { DRY } from "../../../engine/visitor.ts";
import { localLocation } from "../../../hosts/rules/locations.ts";
import { SAMPLE } from "../../../hosts/rules/shapes.ts";
import { escapePath, unescapePercent } from "../../../syntax/http/escape.ts";
import { isRedirectStatus } from "../../../syntax/http/statuses.ts";
import { isRootRelative, type Origin, parseOrigin, splitTarget, withQuery } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { canonical } from "../../links/resolve.ts";
import type { Page } from "../../page.ts";
import { isMissing, type UrlResolver } from "../resolver.ts";
import { type Probe, questionOf } from "./probes.ts";
import { type ApacheChain, MOST_STEPS, type Step } from "./redirect-chain.ts";

function firstRuleOf(req: ServerRequest): Position | undefined {
  return (req.previous && firstRuleOf(req.previous)) ?? req.decidedAt;
}

/** Whether the crawl's answer holds for every request, so that the engine need not be asked again. */
function isSameForAll({ kind, source, output, summary: { status, facts } }: Page): boolean {
  const isOwnPage = kind === "file" || kind === "folder" || (kind === "route" && source === undefined);
  return isOwnPage && output !== undefined && status === 200 && facts.length === 0;
}

function lacksIndex({ kind, summary: { status, facts, withheld, dynamic } }: Page): boolean {
  return kind === "folder" && status === 403 && facts.length === 0 && !withheld && !dynamic;
}

export class Apache {
  private bySource: Map<Bytes | undefined, Page> | undefined;

  constructor(private readonly resolver: UrlResolver) {}

  async follow(probe: Probe): Promise<ApacheChain> {
    const { resolver } = this;
    const steps: Step[] = [];
    let { url } = probe;
    let { origin } = resolver;
    for (let asked = 0; asked < MOST_STEPS; asked++) {
      const { path, query } = splitTarget(url);
      const own = resolver.crawl.byUrl.get(canonical(path) ?? "");
      if (own && query === undefined && origin.scheme === resolver.origin.scheme) {
        const last = (status: number): Step[] => [...steps, { url: resolver.hosted(path), status }];
        if (isSameForAll(own)) return { steps: last(200), ending: "page", page: own };
        if (lacksIndex(own)) return { steps: last(404), ending: "error" };
      }
      const answered = await this.ask(origin, { ...probe, url }, own !== undefined && query === undefined);
      const { status, headers, req, visit } = answered;
      const step: Step = { url: withQuery(resolver.hosted(path), query), status, at: firstRuleOf(req) };
      if (visit.withheld || (await this.isPrivate(path, own, status))) return { steps: [step], ending: "withheld" };
      const location = isRedirectStatus(status) ? headers.get("Location") : undefined;
      if (location === undefined) {
        const end = this.endOf(answered, own, query);
        steps.push(end.ending === "error" && status === 200 ? { ...step, status: 404 } : step);
        return { steps, ...end };
      }
      const to = resolver.destination(location, path);
      const next = parseOrigin(location) ?? origin;
      // The choice of scheme is a setting at the host, and no step of its rules.
      if (to !== step.url || next.scheme === origin.scheme) steps.push({ ...step, to });
      if (!isRootRelative(localLocation(to, origin))) return { steps, ending: "away" };
      [url, origin] = [to.slice(resolver.base.length - 1).replace(/#.*/s, ""), next];
    }
    return { steps: steps.length > 0 ? steps : [{ url, status: 301 }], ending: "loop" };
  }

  private async ask(origin: Origin, probe: Probe, isBuilt: boolean): Promise<Answer> {
    const question = questionOf(origin, probe);
    const dry = await answer(this.resolver.site, question, DRY);
    // A type map chooses only when its handler runs. That is allowed only for URLs that the build has rendered.
    return isBuilt && dry.req.handler === "type-map"
      ? answer(this.resolver.site, question, { ...DRY, isDry: false })
      : dry;
  }

  /** Whether a URL stands for a private file. A redirect can answer before the engine has checked the file. */
  private async isPrivate(path: Bytes, own: Page | undefined, status: number): Promise<boolean> {
    const { resolver } = this;
    if (own?.summary.withheld || resolver.crawl.isIgnored(path)) return true;
    if (own?.output === undefined && isHidden(resolver.site, unescapePercent(path))) return true;
    return status !== 200 && own?.source !== undefined && resolver.isWithheld(own.url, own.source);
  }

  private endOf(answered: Answer, own: Page | undefined, query: Bytes | undefined): Omit<ApacheChain, "steps"> {
    const { status, req, visit } = answered;
    if (req.filename.startsWith(NOT_A_FILE)) return { ending: "proxy" };
    const isOwn = own !== undefined && (req.isFile ? own.source === req.filename : own.output !== undefined);
    const other = req.isFile ? this.pageOfSource(req.filename) : this.resolver.crawl.byUrl.get(escapePath(req.uri));
    const page = isOwn ? own : other;
    if (page?.summary.withheld) return { ending: "withheld" };
    if (page?.summary.dynamic || (visit.dynamic && page?.output === undefined)) return { ending: "server", page };
    // A dry answer stops before the handler, which may yet refuse, as it does for a folder with no index.
    const hasFailed = page ? page.summary.status >= 400 : isMissing(answered) || !req.isFile;
    if (status !== 200 || hasFailed) return { ending: "error" };
    // If the page depends on the query and no rule read it, then the page's own code did.
    const readsQuery = page?.summary.facts.some(
      (fact) => fact === "script" || (fact === "query" && !visit.facts.has("query")),
    );
    if (readsQuery && (isOwn ? query : req.query)) return { ending: "server", page };
    // A page may accept any path after its name, but nobody has a link to one that was made up.
    return req.pathInfo?.includes(SAMPLE) && !req.previous ? { ending: "error" } : { ending: "page", page };
  }

  private pageOfSource(file: Bytes): Page | undefined {
    this.bySource ??= new Map(
      this.resolver.crawl.pages.flatMap((page) => (page.kind === "file" ? [[page.source, page]] : [])),
    );
    return this.bySource.get(file);
  }
}
