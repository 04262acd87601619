// Which pages of the last build would come out the same.
import { version } from "../../../package.json";
import { MISSING_STAMP } from "../../base/disk.ts";
import { type FileDisk, fileDiskOf } from "../../base/file-disk.ts";
import { folderOf, nameOf } from "../../base/paths.ts";
import { isError } from "../../base/problem.ts";
import { declared } from "../../config/declarations.ts";
import { asLocal } from "../../engine/as-local.ts";
import type { Site } from "../../engine/site.ts";
import type { Survey } from "../../engine/survey.ts";
import type { Fact } from "../../engine/visit.ts";
import { secretsKey } from "../../modules/secrets/named.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Dependency, Job, Outline, Page } from "../page.ts";
import type { RenderSettings } from "../render/renderer.ts";
import type { Output } from "./folder.ts";
import type { Manifest } from "./manifest.ts";

function isUnrepeatable(fact: Fact): boolean {
  return fact === "script" || fact === "handler" || fact === "clock";
}

/** Everything that answers rest on besides the files in their own records. */
export function fingerprintOf(site: Site, survey: Survey, settings: RenderSettings, steps: string[]): string {
  const { registry: _, mtimes, ...setup } = asLocal(site).setup;
  const { declarations, skipped, roots } = survey;
  const parts = [
    [version, Bun.version, setup, settings, steps, mtimes !== undefined, roots],
    [...site.config.reader.reads.allFiles()].map(({ path, stamp }) => [
      path,
      Number.isNaN(stamp) ? crypto.randomUUID() : stamp,
    ]),
    // These make a file secret, or a source, from anywhere in the tree.
    declared(declarations, "private").map(({ path }) => [path, site.disk.look(path).link, site.disk.look(path).kind]),
    secretsKey(site),
    declared(declarations, "action").map(({ url }) => url),
    [...new Set(declared(declarations, "handler").map(({ name }) => name))],
    [...skipped].filter(([path]) => !path.includes("/.") && fileDiskOf(site).real(path) !== setup.outputFolder),
    process.env.TZ,
  ];
  return Bun.hash(JSON.stringify(parts)).toString(36);
}

/** The pages' own files that have changed. Those that were missing need no look. */
export async function findChangedFiles(pages: Page[], looker: FileDisk): Promise<Set<Bytes>> {
  const [paths, stamps]: [Bytes[], number[]] = [[], []];
  for (const { dependencies } of pages) {
    for (const dependency of dependencies) {
      if (dependency[1] === MISSING_STAMP) continue;
      paths.push(dependency[0]);
      stamps.push(dependency[1]);
    }
  }
  return new Set(await looker.changedAmong(paths, stamps));
}

/** The paths that pages depend on besides their own files. */
export function sharedPathsOf(pages: Page[]): Bytes[] {
  const lists = new Set(pages.map(({ outline }) => outline.dependencies));
  return [...lists].flatMap((dependencies) => dependencies.map(([path]) => path));
}

export class Reuse {
  private readonly pages = new Map<Bytes, Page>();
  private readonly shared = new Map<Outline["dependencies"], boolean>();

  constructor(
    private readonly site: Site,
    private readonly output: Output,
    previous: Manifest | undefined,
    /** Undefined if the setup is another, so that no page holds. */
    private readonly changed: Set<Bytes> | undefined,
  ) {
    for (const page of previous?.pages ?? []) this.pages.set(page.asked, page);
  }

  /** Every page will have to be rendered. */
  get isEmpty(): boolean {
    return !this.changed || !this.output.exists;
  }

  /** The last build's page, if it is still right. Otherwise the job learns what the output holds for it now. */
  find(job: Job): Page | undefined {
    const page = this.pages.get(job.url);
    if (!page) return undefined;
    const isInPlace = page.output === undefined || this.output.intactAt(page.output)?.digest === page.digest;
    if (isInPlace && this.changed && page.kind === job.kind && this.isCurrent(page)) return page;
    if (isInPlace && page.output !== undefined) job.previous = { output: page.output, digest: page.digest };
    return undefined;
  }

  private isCurrent({ outline, dependencies, problems }: Page): boolean {
    // It is published only for as long as a page links to it.
    if (outline.needsReferer) return false;
    if (outline.status >= 500 || outline.facts.some(isUnrepeatable) || problems?.some(isError)) return false;
    let isShared = this.shared.get(outline.dependencies);
    if (isShared === undefined) {
      isShared = outline.dependencies.every(([path, stamp]) => this.site.disk.look(path).stamp === stamp);
      this.shared.set(outline.dependencies, isShared);
    }
    return isShared && dependencies.every(this.isUnchanged);
  }

  /** For a file that only one page rests on. */
  private readonly isUnchanged = ([path, stamp]: Dependency): boolean => {
    if (stamp !== MISSING_STAMP) return this.changed?.has(path) === false;
    const disk = fileDiskOf(this.site);
    const listing = disk.listingAtHand(folderOf(path));
    return (listing ? disk.lookIn(listing, path, nameOf(path)) : disk.glance(path)).stamp === stamp;
  };
}
