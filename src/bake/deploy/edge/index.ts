// Ships the engine to the host, in place of translating the site's rules: a function with a snapshot of the site.
import type { Problem } from "../../../base/problem.ts";
import { cipherFor } from "../../../edge/encryption.ts";
import type { Snapshot } from "../../../edge/snapshot.ts";
import { TARGETS } from "../../../hosts/index.ts";
import type { EdgeTarget } from "../../../hosts/target.ts";
import { type Bytes, fromBuffer, fromText, toBase64 } from "../../../syntax/text/bytes.ts";
import type { Crawl } from "../../list/crawl.ts";
import type { EdgeSettings } from "../../options.ts";
import type { Page } from "../../page.ts";
import { problemsOfPages } from "../../render/problems.ts";
import type { Renderer } from "../../render/renderer.ts";
import type { OutputDraft } from "../../write/draft.ts";
import type { Deployment, Hosted } from "../deployment.ts";
import { groupFindings } from "../differences.ts";
import { notePerVisitorHeaders } from "../headers.ts";
import { checkSizes } from "../host-limits.ts";
import { ownFileReader } from "../own-files.ts";
import { UrlResolver } from "../resolver.ts";
import { AssetStore } from "./asset-store.ts";
import { edgeCode } from "./bundle.ts";
import { findEdgeDifferences } from "./differences.ts";
import { findLostGuard } from "./guard-check.ts";
import { reachHiddenFiles } from "./more-urls.ts";
import { findPlainFiles } from "./plain.ts";
import { buildQueries, type QueryPages } from "./queries.ts";
import { SiteTree } from "./tree.ts";
import { describeUrlPages, findServerHandlers } from "./url-pages.ts";
import { viewsOf } from "./views.ts";

export class EdgeDeployment implements Deployment {
  private readonly resolver: UrlResolver;
  private readonly target: EdgeTarget;
  private queries: QueryPages = { pages: [], problems: [] };

  constructor(
    private readonly renderer: Renderer,
    crawl: Crawl,
    private readonly edge: EdgeSettings,
  ) {
    this.resolver = new UrlResolver(renderer.site, crawl, renderer.settings);
    this.target = TARGETS[renderer.settings.target].edge as EdgeTarget;
  }

  async extendCrawl(): Promise<void> {
    await reachHiddenFiles(this.resolver);
    this.queries = await buildQueries(this.resolver, this.renderer);
  }

  async addFiles(draft: OutputDraft): Promise<Hosted> {
    const { resolver, target, renderer, queries } = this;
    const { crawl, base } = resolver;
    const { key, fallback } = this.edge;
    const store = new AssetStore(draft, target, base, key === undefined ? undefined : await cipherFor(key), renderer);
    for (const { output, digest, staged, url, source } of queries.pages)
      if (output !== undefined && digest !== undefined) draft.claims.add({ output, digest, staged, url, source });
    store.dropUnfit();
    const tree = new SiteTree(resolver, store);
    await tree.describeFiles();
    const { snapshot, lostGuard } = await this.snapshotOf(tree, store);
    const code = `const HTBAKE_SNAPSHOT=${asScript(snapshot)};\n${fromText(await edgeCode(target.adapter))}`;
    const plainFiles = await findPlainFiles(resolver, tree.files, draft, store.pageFolder);
    const { files, notes, direct } = target.emit({
      base,
      code,
      ...plainFiles,
      ownFile: ownFileReader(resolver, draft.claims),
    });
    draft.replace(files);

    const { differences, problems } = await groupFindings(resolver, [
      ...findEdgeDifferences(resolver, tree, fallback !== undefined),
      ...notePerVisitorHeaders(
        crawl.groups.filter(({ summary }) => !summary.facts.includes("clock")),
        "set them with Header lines, or use htbake serve",
      ),
      ...notes,
      ...checkSizes(resolver, draft.claims, TARGETS[renderer.settings.target]),
    ]);
    const published = [...tree.files.facts.values()].filter(
      ({ open, sealed }) => !(sealed ?? open)?.isSource && (sealed ?? open),
    );
    const isAnswered = ({ source = "", summary }: Page): boolean =>
      summary.dynamic
        ? fallback !== undefined || summary.dynamic === "a back end"
        : this.isGuardedButThere(tree, source);
    return {
      differences,
      problems: [
        ...queries.problems,
        ...problemsOfPages(queries.pages),
        ...tree.configuration.exporter.problems,
        ...(lostGuard ? [lostGuard] : []),
        ...problems,
      ],
      isLost: () => false,
      isAnswered,
      edge: {
        gzippedBytes: Bun.gzipSync(Buffer.from(code, "latin1")).length,
        direct: direct.length,
        throughFunction: published.length - direct.length,
        encrypted: store.encrypted,
        fallback,
      },
    };
  }

  /** A folder's URL has no file of its own, and its guard is that of its files. */
  private isGuardedButThere({ files }: SiteTree, source: Bytes): boolean {
    return this.edge.key !== undefined && (source === "" || files.facts.get(source)?.sealed !== undefined);
  }

  private async snapshotOf(tree: SiteTree, store: AssetStore): Promise<{ snapshot: Snapshot; lostGuard?: Problem }> {
    const { site, crawl, base, origin } = this.resolver;
    const { fallback } = this.edge;
    const pages = await describeUrlPages(this.resolver, [...crawl.pages, ...this.queries.pages], tree.files, store);
    const arranged = await tree.arrange(pages);
    const { open, sealed } = viewsOf(arranged);
    const snapshot: Snapshot = {
      root: tree.paths.of(site.root),
      base,
      host: origin.host,
      limits: site.limits,
      fallback,
      serverHandlers: await findServerHandlers(site, fallback !== undefined),
      open,
      maskedNames: arranged.maskedNames,
    };
    const lostGuard = await findLostGuard(this.resolver, tree, snapshot, sealed);
    if (lostGuard || !store.cipher) return { snapshot, lostGuard };
    const encrypted = await store.cipher.encrypt(new TextEncoder().encode(JSON.stringify(sealed)));
    return { snapshot: { ...snapshot, sealed: toBase64(fromBuffer(encrypted)) } };
  }
}

/** Writes the snapshot as ASCII JSON, so that no host's handling of the file's encoding can change it. */
function asScript(snapshot: Snapshot): Bytes {
  return JSON.stringify(snapshot).replace(
    /[\x7f-\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
