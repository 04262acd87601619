// Goes over every file and folder of a built site, and says what the snapshot has of each.

import { folderOf, nameOf, withoutSlash } from "../../../base/paths.ts";
import type { FileRecord, View } from "../../../edge/snapshot.ts";
import { asLocal } from "../../../engine/as-local.ts";
import { folderAt } from "../../../engine/folders.ts";
import { mountsOf, urlsOfPath } from "../../../engine/mounts.ts";
import { hasOption, Option } from "../../../engine/options.ts";
import { isHidden } from "../../../engine/selection.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { samplesOf } from "../../../hosts/rules/forms.ts";
import { readRules } from "../../../hosts/rules/rules.ts";
import { SAMPLE } from "../../../hosts/rules/shapes.ts";
import { escapePath, unescapePercent } from "../../../syntax/http/escape.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { linksIn } from "../../links/link-list.ts";
import type { UrlResolver } from "../resolver.ts";
import type { AssetStore } from "./asset-store.ts";
import { type Audience, AudienceFinder } from "./audience.ts";
import { Configuration } from "./configuration.ts";
import { DATA_FOLDER } from "./directives.ts";
import { type FileFacts, SiteFiles } from "./files.ts";
import { IncludeScanner } from "./includes.ts";
import { SnapshotPaths } from "./paths.ts";
import { PrivateNames } from "./private-names.ts";
import { UnguardedSite } from "./unguarded.ts";
import type { FolderFacts, Tree } from "./views.ts";

/** Each file of the site that a build does not leave out, with its encoded URL if it has one. */
export function* filesOf({ site }: UrlResolver): Generator<[path: Bytes, url: Bytes | undefined]> {
  const survey = surveyOf(site);
  const mounts = mountsOf(site, survey);
  const inFolders = survey.folders
    .values()
    .flatMap(({ path, accessFile }) =>
      [...(site.disk.listingAtHand(path)?.keys() ?? [])]
        .map((name) => path + name)
        .filter((file) => file !== accessFile?.path),
    );
  for (const path of new Set([...inFolders, ...survey.roots])) {
    const [url] = urlsOfPath(mounts, path);
    const { kind, link } = site.disk.look(path);
    const isLeftOut = url !== undefined && (site.isIgnored(url) || isHidden(site, url));
    if (kind !== "folder" && (kind !== "missing" || link !== undefined) && !isLeftOut)
      yield [path, url && escapePath(url)];
  }
}

export class SiteTree {
  readonly configuration: Configuration;
  readonly files: SiteFiles;
  readonly paths: SnapshotPaths;
  readonly unguarded: UnguardedSite;
  private readonly audiences: AudienceFinder;
  private readonly includes: IncludeScanner;

  constructor(
    private readonly resolver: UrlResolver,
    store: AssetStore,
  ) {
    const { site, origin } = resolver;
    this.configuration = new Configuration(site, surveyOf(site).folders.values(), store.cipher !== undefined);
    this.paths = new SnapshotPaths(site, this.configuration.all());
    this.unguarded = new UnguardedSite(site, origin);
    this.audiences = new AudienceFinder(resolver, this.configuration.conditionalRules);
    this.includes = new IncludeScanner(site, this.configuration.requestVariables);
    this.files = new SiteFiles(resolver, this.unguarded, this.audiences, this.includes, store);
  }

  async describeFiles(): Promise<void> {
    const { resolver, files } = this;
    for (const [path, url] of filesOf(resolver)) await files.add(path, url);
    for (const { page } of resolver.crawl.errorPages) await files.addErrorPage(page);
    await files.addFragments();
    // A back end has no file, but the rule that guards it is just as secret.
    const proxies = readRules(resolver.site, surveyOf(resolver.site), resolver.origin).filter(
      ({ declared }) => declared.effect === "proxy",
    );
    for (const url of proxies.flatMap(samplesOf)) await this.audiences.of(url);
  }

  async arrange(pages: View["pages"]): Promise<Tree & { maskedNames: string[] }> {
    const { resolver, files, paths, configuration } = this;
    const { site } = resolver;
    const { hidden, refused } = await this.findGuardedFolders();
    const folders = [
      ...new Set([...this.surveyedFolders(), ...[...files.facts.keys()].flatMap((file) => this.foldersAbove(file))]),
    ];
    for (const path of folders) configuration.of(folderAt(site, path));
    const names = this.privateNames(hidden, folders);
    const elements = [...files.sources].flatMap((file) => this.includes.elementsOf(file));
    const words = elements.flatMap(({ name, attributes }) => [name, ...attributes.map(({ value = "" }) => value)]);
    const view = configuration.viewer(paths, names, this.audiences.guards, words);

    const describeFolder = (path: Bytes): FolderFacts => {
      const folder = folderAt(site, path);
      const { accessFile, settings, parent } = folder;
      const isListed = hasOption(settings, Option.Indexes) || (parent && hasOption(parent.settings, Option.Indexes));
      return {
        isHidden: hidden.has(path),
        isLink: site.disk.look(withoutSlash(path)).link === undefined ? undefined : true,
        mtimeMs: isListed ? this.timeOf(site.disk.look(path).mtimeMs) : undefined,
        accessFile: accessFile && {
          name: nameOf(accessFile.path),
          ...view(configuration.of(folder), refused.has(path)),
        },
      };
    };
    const [main, virtual] = [view(configuration.server[0]), view(configuration.server[1])];
    const tree: Tree = {
      server: { open: [main.open, virtual.open], sealed: [main.sealed, virtual.sealed] },
      folders: new Map(folders.map((path) => [paths.of(path), describeFolder(path)])),
      files: this.fileRecords(names),
      pages: pages.map(([target, page]) => [target, { ...page, source: page.source && paths.of(page.source) }]),
    };
    return { ...tree, maskedNames: [...names.used].sort() };
  }

  private fileRecords(names: PrivateNames): Tree["files"] {
    const { files, configuration, resolver, paths } = this;
    const showsTitles = configuration.find((line) => /^indexoptions .*scanhtmltitles/i.test(line)) !== undefined;
    const complete = (path: Bytes, record: FileRecord | undefined): FileRecord | undefined => {
      const hasTitle = showsTitles && record && !record.twin && /\.s?html?(?:\.|$)/i.test(nameOf(path));
      const title = hasTitle
        ? (/<title>[^<]*/i.exec(asLocal(resolver.site).disk.readPart(path, 8192))?.[0] ?? "")
        : undefined;
      return (
        record && { ...record, mtimeMs: this.timeOf(record.mtimeMs), title: title ?? (showsTitles ? "" : undefined) }
      );
    };
    const records: Tree["files"] = new Map();
    for (const [path, { open, sealed = open }] of files.facts) {
      const masked = open?.text === undefined ? open : { ...open, text: names.maskPaths(open.text) };
      records.set(paths.of(path), { open: complete(path, masked), sealed: complete(path, sealed) });
    }
    for (const { name, text, isSecret, isMissing } of configuration.exporter.dataFiles.values()) {
      const holding = (shown: Bytes): FileRecord => ({ size: shown.length, mtimeMs: 0, text: shown });
      records.set(DATA_FOLDER + name, {
        open: holding(isSecret ? "" : names.maskPaths(text)),
        sealed: isMissing ? undefined : holding(text),
      });
    }
    return records;
  }

  /** No later than SOURCE_DATE_EPOCH, so that two checkouts give the same snapshot. */
  private timeOf(mtimeMs: number): number {
    return Math.floor(Math.min(mtimeMs, this.resolver.site.setup.now ?? mtimeMs));
  }

  private surveyedFolders(): Bytes[] {
    const { site } = this.resolver;
    return [...surveyOf(site).folders.keys()].filter((path) => !site.isIgnored(site.disk.short(path)));
  }

  /** Up to the document root, or to the folder of an alias. */
  private foldersAbove(path: Bytes): Bytes[] {
    const folder = folderOf(withoutSlash(path));
    return this.resolver.site.roots().includes(withoutSlash(path)) || folder === "/"
      ? []
      : [folder, ...this.foldersAbove(folder)];
  }

  /** Folders with nothing public in them. The `refused` ones turn a stranger away before any other rule is tried. */
  private async findGuardedFolders(): Promise<Record<"hidden" | "refused", Set<Bytes>>> {
    const { site } = this.resolver;
    const mounts = mountsOf(site, surveyOf(site));
    const holding = (test: (facts: FileFacts) => unknown): Set<Bytes> =>
      new Set([...this.files.facts].flatMap(([file, facts]) => (test(facts) ? this.foldersAbove(file) : [])));
    const [open, withSecrets] = [holding((facts) => facts.open), holding((facts) => facts.audience === "guarded")];
    const audienceOf = (path: Bytes, url: Bytes): Promise<Audience> =>
      withSecrets.has(path) ? this.audiences.of(url) : this.audiences.ofFolderWithoutSecrets(url);
    const [hidden, refused] = [new Set<Bytes>(), new Set<Bytes>()];
    // Deepest first, since a folder is open if one below it is.
    for (const path of this.surveyedFolders().sort().reverse()) {
      const [url] = urlsOfPath(mounts, path).map((decoded) => escapePath(decoded + SAMPLE));
      const audience = url === undefined ? "guarded" : await audienceOf(path, url);
      if (open.has(path) || audience === "public" || audience === "shadowed") {
        for (const above of this.foldersAbove(path)) open.add(above);
        continue;
      }
      if (!site.roots().includes(withoutSlash(path))) hidden.add(path);
      if (url === undefined || (await this.audiences.isRefusedAtOnce(url))) refused.add(path);
    }
    return { hidden, refused };
  }

  private privateNames(hidden: Set<Bytes>, folders: Bytes[]): PrivateNames {
    const files = [...this.files.facts];
    const isPrivate = ([, { open, audience }]: (typeof files)[number]): boolean => !open && audience !== "shadowed";
    const nameOfFolder = (path: Bytes): Bytes => nameOf(withoutSlash(path));
    const links = new Set([...new Set(this.resolver.crawl.pages.flatMap(({ links }) => links))].flatMap(linksIn));
    return new PrivateNames(
      new Set([...files.filter(isPrivate).map(([path]) => nameOf(path)), ...[...hidden].map(nameOfFolder)]),
      [
        this.paths.of(this.resolver.site.root),
        ...this.resolver.site.roots().map((root) => folderOf(this.paths.of(root))),
        ...files.filter(([, { open }]) => open).map(([path]) => nameOf(path)),
        ...folders.filter((path) => !hidden.has(path)).map((path) => nameOfFolder(this.paths.of(path))),
        ...Array.from(links, unescapePercent),
      ],
    );
  }
}
