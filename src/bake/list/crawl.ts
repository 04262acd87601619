// Asks for every URL of a site: those that are known, then those that the answers lead to.
import type { Problem } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { declared } from "../../config/declarations.ts";
import { mountsOf } from "../../engine/mounts.ts";
import type { Survey } from "../../engine/survey.ts";
import { publishedPages } from "../../modules/feeds/sitemap.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { targetOf } from "../../syntax/http/url.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";
import { groupsOf, type PageGroup } from "../groups.ts";
import { Discovery } from "../links/discovery.ts";
import { canonical } from "../links/resolve.ts";
import type { Job, Page } from "../page.ts";
import { type ErrorPage, renderErrorPages } from "../render/error-pages.ts";
import type { WorkerPool } from "../render/worker-pool.ts";
import type { Reuse } from "../write/reuse.ts";
import { findOpenedByLinks, readsReferer } from "./hotlinks.ts";
import { sitemapUrls } from "./sitemap-urls.ts";
import { listTree, routesOfHandlers, urlsOfRule } from "./urls.ts";

export class Crawl {
  readonly pages: Page[] = [];
  /** The keys are canonical URLs. A source that is published under another name is known by that name. */
  readonly byUrl = new Map<Bytes, Page>();
  /** The same pages, in groups of neighbours that are alike. */
  readonly groups: PageGroup[] = [];
  errorPages: ErrorPage[] = [];
  /** What a sitemap names, if the site has one. */
  sitemapUrls: Bytes[] = [];
  readonly isIgnored: (url: Bytes) => boolean;
  private readonly reads: Reads;
  private readonly discovery: Discovery;
  private hasRefererRules = false;

  constructor(
    private readonly pool: WorkerPool,
    private readonly survey: Survey,
    private readonly reuse: Reuse,
    private readonly routes: string[],
  ) {
    const { site, settings } = pool.renderer;
    this.isIgnored = (url) => site.isIgnored(unescapePercent(url));
    this.reads = new Reads(site.disk);
    this.discovery = new Discovery(
      settings.origin,
      site.limits["discovered-urls"],
      (url) => this.byUrl.has(url) || this.isIgnored(url),
    );
  }

  get linkedPaths(): ReadonlySet<Bytes> {
    return this.discovery.linkedPaths;
  }

  get problems(): Problem[] {
    return [...this.reads.problems, ...this.discovery.problems];
  }

  async run(): Promise<void> {
    const { survey } = this;
    const { renderer } = this.pool;
    const { site } = renderer;
    if (this.reuse.isEmpty) this.pool.expect(survey.fileCount);
    const first = await this.ask(this.discovery.admit(listTree(site, survey, (path) => site.isIgnored(path))));
    const isPublic = (folder: Bytes): boolean =>
      !this.isIgnored(folder) && this.byUrl.get(folder)?.summary.withheld === undefined;
    this.errorPages = await renderErrorPages(renderer, survey, isPublic);

    const mounts = mountsOf(site, survey);
    const spelled = declared(survey.declarations, "rule").flatMap((rule) => urlsOfRule(rule, mounts).map(escapePath));
    const named = [
      ...this.routes.map((route) => targetOf(fromText(route))),
      ...(await routesOfHandlers(site, survey, this.reads)),
    ];
    const generated = (isSitemap: boolean): Bytes[] =>
      declared(survey.declarations, "generated").flatMap((file) =>
        file.isSitemap === isSitemap ? escapePath(file.path.slice(site.root.length)) : [],
      );
    // Admitting the sitemaps now keeps a link from leading to one before the other pages are known.
    const sitemaps = this.routeJobs(generated(true));
    const second = await this.ask(this.routeJobs([...named, ...spelled, ...generated(false)]));
    for (const route of named) this.checkRoute(route);
    await this.explore([...first, ...second, ...groupsOf(this.errorPages.map(({ page }) => page))]);
    if (generated(true).length > 0) await this.addSitemaps(sitemaps);
  }

  /** Only this thread knows all the pages, so it renders the sitemaps and their parts itself. */
  private async addSitemaps(sitemaps: Job[]): Promise<void> {
    const { renderer } = this.pool;
    this.sitemapUrls = sitemapUrls(this.groups, this.errorPages, renderer.settings.origin);
    renderer.site.keep(publishedPages).find = async () => this.sitemapUrls;
    for (let jobs = sitemaps; jobs.length > 0; ) {
      // This tells each job what the output holds, so that the same bytes are not written again.
      for (const job of jobs) this.reuse.find(job);
      const { pages } = await renderer.render(jobs);
      await renderer.stage.written();
      this.add(pages);
      jobs = this.routeJobs(pages.flatMap(({ summary }) => summary.routes ?? []));
    }
  }

  /** Asks for more URLs, and for whatever they lead to. */
  async extend(urls: Bytes[]): Promise<void> {
    await this.explore(await this.ask(this.routeJobs(urls)));
  }

  /** Pages for URLs from a log, which are not yet part of the crawl. Nothing that they lead to is followed. */
  renderLogged(urls: Bytes[]): Promise<Page[]> {
    return this.render(urls.map((url) => ({ url, kind: "logged" })));
  }

  /** Puts these in the place of the logged pages, which are the last of the crawl. */
  setLogged(pages: Page[]): void {
    while (this.pages.at(-1)?.kind === "logged") this.byUrl.delete((this.pages.pop() as Page).url);
    while (this.groups.at(-1)?.pages[0]?.kind === "logged") this.groups.pop();
    this.add(pages);
  }

  private async explore(start: PageGroup[]): Promise<void> {
    const rounds = [start];
    for (let jobs = this.discovery.follow(start); jobs.length > 0; ) {
      const groups = await this.ask(jobs);
      rounds.push(groups);
      jobs = this.discovery.follow(groups);
    }
    const opened = this.hasRefererRules ? await this.askWithReferers(rounds.flat()) : [];
    if (opened.length > 0) await this.explore(opened);
  }

  /** What the pages get for their links takes the place of what a rule against hotlinking gave. */
  private async askWithReferers(groups: PageGroup[]): Promise<PageGroup[]> {
    const { renderer } = this.pool;
    const opened = new Map<Page, Page>();
    for (const [refused, referer] of await findOpenedByLinks(renderer, groups, this.byUrl)) {
      const job: Job = { url: refused.url, kind: refused.kind };
      // This tells the job what the output holds, so that the same bytes are not written again.
      this.reuse.find(job);
      const page = await renderer.renderLinked(job, referer);
      opened.set(refused, page);
      this.byUrl.set(page.url, page);
    }
    if (opened.size === 0) return [];
    this.pages.forEach((page, index) => {
      this.pages[index] = opened.get(page) ?? page;
    });
    this.groups.length = 0;
    for (const group of groupsOf(this.pages)) this.groups.push(group);
    return groupsOf([...opened.values()]);
  }

  private routeJobs(urls: Bytes[]): Job[] {
    const fresh = urls
      .flatMap((url) => canonical(url) ?? [])
      .filter((url) => !this.byUrl.has(url) && !this.isIgnored(url));
    return this.discovery.admit(fresh.map((url) => ({ url, kind: "route" })));
  }

  private checkRoute(route: Bytes): void {
    const url = canonical(route);
    const summary = url === undefined ? undefined : this.byUrl.get(url)?.summary;
    const warn = (message: Bytes): void => this.reads.report({ severity: "warning", message });
    if (url === undefined) warn(`the route ${route} is not a URL of this site`);
    else if (summary?.status === 404) warn(`the route ${route} answers 404`);
    else if (route.includes("?")) warn(`the route ${route} is rendered without its query, which a static host ignores`);
  }

  private async ask(jobs: Job[]): Promise<PageGroup[]> {
    return this.add(await this.render(jobs));
  }

  private async render(jobs: Job[]): Promise<Page[]> {
    const reused = jobs.map((job) => this.reuse.find(job));
    const toRender = jobs.filter((_, index) => !reused[index]);
    const rendered = (await this.pool.render(toRender)).values();
    return reused.map((page) => page ?? (rendered.next().value as Page));
  }

  private add(pages: Page[]): PageGroup[] {
    for (const page of pages) {
      this.pages.push(page);
      if (page.url === page.asked || !this.byUrl.has(page.url)) this.byUrl.set(page.url, page);
    }
    const groups = groupsOf(pages);
    this.hasRefererRules ||= groups.some(({ summary }) => readsReferer(summary));
    for (const group of groups) this.groups.push(group);
    return groups;
  }
}
