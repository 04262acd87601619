// Works out what the function is to know of each file, and what of that anyone may read.

import type { Entry } from "../../../base/disk.ts";
import { folderOf, nameOf, withoutExtension } from "../../../base/paths.ts";
import { isError } from "../../../base/problem.ts";
import type { Asset, BuiltPage, FileRecord } from "../../../edge/snapshot.ts";
import type { Answer } from "../../../engine/answer.ts";
import type { ServerRequest } from "../../../engine/request.ts";
import type { Fact } from "../../../engine/visit.ts";
import { SAMPLE } from "../../../hosts/rules/shapes.ts";
import { isTypeMap } from "../../../modules/negotiation/variant.ts";
import { isWithheldAsDraft } from "../../../modules/pages/drafts.ts";
import { isScript } from "../../../modules/scripts/handlers.ts";
import { escapePath } from "../../../syntax/http/escape.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { headerOf, type Page } from "../../page.ts";
import { headersOf } from "../../result.ts";
import { digestOf } from "../../write/stage.ts";
import type { UrlResolver } from "../resolver.ts";
import type { AssetStore } from "./asset-store.ts";
import type { Audience, AudienceFinder } from "./audience.ts";
import { describePage, ranCode } from "./built-pages.ts";
import type { IncludeScanner } from "./includes.ts";
import type { UnguardedSite } from "./unguarded.ts";

/** What each view of the snapshot knows of a file. A view that has no record of it refuses it. */
export interface FileFacts {
  audience: Audience;
  open?: FileRecord | undefined;
  /** The record in the sealed view, if it differs from `open`. */
  sealed?: FileRecord | undefined;
  /** The page of the build that everyone gets from it. */
  page?: Page | undefined;
}

/** These handlers read the file itself for each request. */
const READS_THE_FILE = /^(?:send-as-is|imap-file|httpd\/send-as-is|application\/x-httpd-imap)$/;
const SAME_FOR_ALL: Fact[] = ["date", "script", "handler", "header:accept-encoding"];
/** A comment, unless it is inside an inline body. */
const TYPE_MAP_COMMENT = /(^body:[ \t]*(\S[^\r\n]*)[\s\S]*?\2)|^#.*\n?/gim;

export class SiteFiles {
  /** By path. A page that is made from a source is here under both names. */
  readonly facts = new Map<Bytes, FileFacts>();
  /** The files whose own text the function reads. */
  readonly sources = new Set<Bytes>();
  /** The URL of each file that is published encrypted. */
  readonly guardedUrls = new Map<Bytes, Bytes>();
  /** The files that those sources may include, each with whether a public page includes it. */
  private readonly fragments = new Map<Bytes, { found: ServerRequest; isPublic: boolean }>();
  private readonly pagesBySource: Map<Bytes | undefined, Page[]>;

  constructor(
    private readonly resolver: UrlResolver,
    private readonly unguarded: UnguardedSite,
    private readonly audiences: AudienceFinder,
    private readonly includes: IncludeScanner,
    private readonly store: AssetStore,
  ) {
    const isGiven = ({ output, summary }: Page): boolean =>
      (output !== undefined && summary.status === 200) || summary.dynamic !== undefined;
    this.pagesBySource = Map.groupBy(resolver.crawl.pages.filter(isGiven), ({ source }) => source);
  }

  /** Only a pattern alias leads to a file that has no URL of its own. */
  async add(file: Bytes, ownUrl: Bytes | undefined): Promise<void> {
    const reachedAt = this.pagesBySource.get(file)?.[0]?.url;
    const own = await this.unguarded.look(file, ownUrl ?? reachedAt ?? escapePath(`/${SAMPLE}/${nameOf(file)}`));
    const { publishedAs } = own.visit;
    const hasCleanUrl = publishedAs?.endsWith("/") || undefined;
    const twin = publishedAs && (hasCleanUrl ? `${withoutExtension(file)}.html` : folderOf(file) + nameOf(publishedAs));
    const asked = hasCleanUrl ? `${withoutExtension(file)}/` : twin;
    const look = asked === undefined ? own : await this.unguarded.look(asked, escapePath(publishedAs as Bytes));
    // The function is not even to know that a draft exists.
    if (isWithheldAsDraft(look.visit.withheld)) return;
    const isRefused = look.visit.withheld !== undefined || look.req.filename !== file || !look.req.file;
    const facts: FileFacts = isRefused ? { audience: "denied" } : await this.describe(look);
    this.facts.set(file, facts);
    if (twin === undefined || isRefused) return;
    const asPage = (record?: FileRecord): FileRecord | undefined =>
      record && { ...record, twin: nameOf(file), hasCleanUrl };
    const asSource = (record?: FileRecord): FileRecord | undefined => {
      const page = record?.page && { ...record.page, type: record.page.type ?? look.headers.get("Content-Type") };
      return record && { ...record, page, twin: nameOf(twin), isSource: true };
    };
    this.facts.set(twin, { ...facts, open: asPage(facts.open), sealed: asPage(facts.sealed) });
    this.facts.set(file, { audience: facts.audience, open: asSource(facts.open), sealed: asSource(facts.sealed) });
  }

  private async describe(look: Answer): Promise<FileFacts> {
    const { req, visit } = look;
    const url = visit.question.target;
    const pages = this.pagesBySource.get(req.filename) ?? [];
    const audience = pages.length > 0 ? "public" : await this.audienceWithoutPage(req, url);
    // A script that rules hide behind other URLs has no page, and its name is no secret.
    if (audience === "public" || (audience === "shadowed" && isScript(req))) {
      const built = pages.filter(({ output }) => output !== undefined);
      const page = built.find((one) => one.url === url) ?? built[0];
      return { audience: "public", page, open: await this.publicRecord(look, page) };
    }
    if (audience === "denied" || !this.store.cipher) return { audience };
    this.guardedUrls.set(req.filename, url);
    return { audience, sealed: { ...(await this.guardedRecord(look)), isGuarded: true } };
  }

  private async audienceWithoutPage(req: ServerRequest, url: Bytes): Promise<Audience> {
    const audience = await this.audiences.of(url, req.filename);
    const isPassed = audience === "public" || (audience === "shadowed" && isScript(req));
    if (!isPassed || !this.resolver.crawl.byUrl.get(url)?.summary.withheld) return audience;
    // A handler can still refuse: a CGI script may lack ExecCGI, and a type map may lead to a guarded file.
    return isTypeMap(req) ? "guarded" : "denied";
  }

  private async publicRecord(look: Answer, page: Page | undefined): Promise<FileRecord> {
    const { req, visit } = look;
    const record = recordOf(req);
    if (isScript(req) || visit.dynamic) return record;
    if (isReadAtEdge(req)) return this.sourceRecord(req, true);
    if (!page) {
      if (!req.plan && (await this.mayExpand(look, true))) return this.sourceRecord(req, true);
      const hasFailed = this.resolver.crawl.byUrl.get(visit.question.target)?.summary.status === 500;
      return { ...record, hasFailed: hasFailed || undefined };
    }
    if (await this.isCopy(req, page)) return { ...record, content: await this.assetOf(page) };
    const includesVary = [req.filename, ...page.summary.included].some((file) => this.includes.readsRequest(file));
    const varies = includesVary || (await this.readsRequest(page)) || undefined;
    if (req.plan && varies) {
      const unexpanded = await this.unexpandedPage(look);
      if (unexpanded) return { ...record, page: unexpanded };
    } else if (varies && !page.summary.facts.includes("script") && (await this.mayExpand(look, true))) {
      return this.sourceRecord(req, true);
    }
    const rendered = { headers: headersOf(page), facts: page.summary.facts };
    const described = describePage(rendered, look, await this.resolver.ask(page.url));
    return { ...record, page: { ...described, asset: await this.assetOf(page), varies } };
  }

  /** Gives the conveyor's output with its includes still unexpanded, if the function can expand them. */
  private async unexpandedPage(look: Answer): Promise<BuiltPage | undefined> {
    const made = await this.unguarded.renderUpToIncludes(look);
    const facts = [...(made?.visit.facts ?? [])];
    if (!made || typeof made.body !== "string" || facts.includes("script")) return undefined;
    this.includes.setMade(look.req.filename, made.body);
    if (!(await this.mayExpand(look, true))) return undefined;
    this.sources.add(look.req.filename);
    const varies = facts.some((fact) => !SAME_FOR_ALL.includes(fact) && !look.visit.facts.has(fact)) || undefined;
    const asset = this.store.add(made.body);
    return { ...describePage({ headers: made.headers, facts }, look), asset, hasIncludes: true, varies };
  }

  private async guardedRecord(look: Answer): Promise<FileRecord> {
    const { req } = look;
    const record = recordOf(req);
    if (isScript(req) || look.visit.dynamic) return record;
    // What a guarded page includes is judged for each visitor, so it is expanded at the edge even if it does not vary.
    if (isReadAtEdge(req) || (!req.plan && (await this.mayExpand(look, false)))) return this.sourceRecord(req, false);
    const { status, headers, body, visit, req: made } = await this.unguarded.render(look);
    if (status === 500) return { ...record, hasFailed: true };
    if (status !== 200 || visit.dynamic || visit.problems.some(isError)) return record;
    const content = typeof body === "string" ? body : this.read(req);
    const asset = await this.store.addEncrypted(this.store.rebased(made, content));
    if (typeof body !== "string") return { ...record, content: asset };
    return { ...record, page: { ...describePage({ headers, facts: [...visit.facts] }, look), asset } };
  }

  /** The record of a file that the function reads for itself. */
  private async sourceRecord(req: ServerRequest, isPublic: boolean): Promise<FileRecord> {
    const { store } = this;
    const content = this.read(req);
    this.sources.add(req.filename);
    if (!isTypeMap(req))
      return { ...recordOf(req), content: isPublic ? store.add(content) : await store.addEncrypted(content) };
    this.noteFragments((await this.includes.fragmentsOf(req)) ?? [], isPublic);
    return { ...recordOf(req), text: content.replace(TYPE_MAP_COMMENT, "$1") };
  }

  /** Whether the page has includes, and needs nothing else that the function lacks. If so, its fragments are noted. */
  private async mayExpand(look: Answer, isPublic: boolean): Promise<boolean> {
    const fragments = await this.includes.expansionOf(look, this.unguarded);
    if (fragments) this.noteFragments(fragments, isPublic);
    return fragments !== undefined;
  }

  private noteFragments(fragments: ServerRequest[], isPublic: boolean): void {
    for (const found of fragments) {
      if (isPublic || !this.fragments.has(found.filename)) this.fragments.set(found.filename, { found, isPublic });
    }
  }

  /** An ErrorDocument may be a script, or lie where no URL reaches. */
  async addErrorPage(page: Page): Promise<void> {
    const { source } = page;
    const facts = source === undefined ? undefined : (this.facts.get(source) ?? { audience: "denied" });
    if (source === undefined || !facts || facts.open?.content || facts.open?.text !== undefined) return;
    // Some filters pass over an error page, and then it is not the page that its own URL gives.
    if (facts.page && (facts.page.digest === page.digest || facts.open?.page?.hasIncludes)) return;
    const found = await this.unguarded.lookUpInclude(source);
    const isPlain = found.status === 200 && !found.plan && !ranCode(page.summary);
    const fragments = isPlain ? await this.includes.fragmentsOf(found) : undefined;
    const asset = this.store.ofPage(page);
    if (fragments) this.noteFragments([found, ...fragments], true);
    else if (asset) {
      const errorPage = { asset, type: headersOf(page).get("Content-Type") };
      facts.open = { ...(facts.open ?? { size: asset.size, mtimeMs: 0, isInternal: true }), errorPage };
      if (facts.sealed) facts.sealed.errorPage = errorPage;
      this.facts.set(source, facts);
    }
  }

  /** Gives each fragment its own text, since its page in the output was expanded without the page that includes it. */
  async addFragments(): Promise<void> {
    for (const [file, { found, isPublic }] of this.fragments) {
      const facts = this.facts.get(file) ?? { audience: "denied" };
      const { open, sealed } = facts;
      if (found.plan || open?.content || open?.text !== undefined) continue;
      if (open) open.content = (await this.sourceRecord(found, true)).content;
      else if (isPublic) facts.open = { ...(await this.sourceRecord(found, true)), isInternal: true };
      else if (!sealed)
        facts.sealed = { ...(await this.sourceRecord(found, false)), isInternal: true, isGuarded: true };
      this.facts.set(file, facts);
    }
  }

  private async assetOf(page: Page): Promise<Asset> {
    const asset = await this.store.holding(page);
    const isAtOwnPath =
      page.source === `${this.resolver.site.root}/${page.url.slice(1)}` && `/${asset.path}` === page.url;
    return isAtOwnPath ? { size: asset.size } : asset;
  }

  private async isCopy(req: ServerRequest, page: Page): Promise<boolean> {
    const { digest = "", url } = page;
    if (req.plan) return false;
    if (digest.startsWith("file ")) return true;
    if (digest !== digestOf(this.store.rebased(req, this.read(req)))) return false;
    // A filter may leave the bytes as they are, and still name their charset.
    return headerOf(page, "Content-Type") === (await this.resolver.ask(url)).headers.get("Content-Type");
  }

  /** Whether a handler or a filter read something of the request that the rules did not. */
  private async readsRequest({ summary, url }: Page): Promise<boolean> {
    const facts = summary.facts.filter((fact) => !SAME_FOR_ALL.includes(fact));
    if (facts.length === 0) return false;
    const byRules = (await this.resolver.ask(url)).visit.facts;
    return facts.some((fact) => !byRules.has(fact));
  }

  private read({ filename }: ServerRequest): Bytes {
    return this.resolver.site.disk.read(filename);
  }
}

function isReadAtEdge(req: ServerRequest): boolean {
  return isTypeMap(req) || (!req.plan && READS_THE_FILE.test(req.handler ?? req.mediaType));
}

function recordOf({ file }: ServerRequest): FileRecord {
  const { size, mtimeMs, mode, link } = file as Entry;
  return { size, mtimeMs, mode: mode & 0o111 || undefined, isLink: link === undefined ? undefined : true };
}
