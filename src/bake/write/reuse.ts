// Decides which pages of the last build would come out the same.
import { MISSING_STAMP } from "../../base/disk.ts";
import type { FileDisk } from "../../base/file-disk.ts";
import { folderOf, nameOf } from "../../base/paths.ts";
import { isError } from "../../base/problem.ts";
import type { Fact } from "../../engine/visit.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Dependency, Job, Page, Summary } from "../page.ts";
import { type Clocks, ContentCheck, showsFileTimes } from "./content-check.ts";
import type { Output } from "./folder.ts";
import type { Move } from "./move.ts";

/** How this build stands to the last one, where they have the same fingerprint. */
export interface Succession {
  move: Move | undefined;
  clocks: Clocks;
}

/** The paths that pages depend on besides their own files. */
export function sharedPathsOf(pages: Page[]): Bytes[] {
  const lists = new Set(pages.map(({ summary }) => summary.dependencies));
  return [...lists].flatMap((dependencies) => dependencies.map(([path]) => path));
}

function isUnrepeatable(fact: Fact): boolean {
  return fact === "script" || fact === "handler" || fact === "clock";
}

function isRepeatable({ summary, problems }: Page): boolean {
  const { needsReferer, status, facts } = summary;
  // A page behind a rule against hotlinking is published only for as long as another links to it.
  if (needsReferer || status >= 500 || facts.some(isUnrepeatable) || problems?.some(isError)) return false;
  // A lifetime that counts from a file's date gets shorter with every build.
  return !(facts.includes("date") && showsFileTimes(summary));
}

export class Reuse {
  /** Some page was reused by its contents, so the manifest has new stamps to take. */
  hasRenewed = false;
  private readonly pages = new Map<Bytes, Page>();
  private readonly shared = new Map<Summary["dependencies"], boolean>();
  private readonly contents: ContentCheck | undefined;

  constructor(
    private readonly disk: FileDisk,
    private readonly output: Output,
    pages: Page[],
    /** Without it, no page of the last build holds. */
    private readonly succession: Succession | undefined,
  ) {
    for (const page of pages) this.pages.set(page.asked, page);
    this.contents = succession && new ContentCheck(disk, output, succession.move, succession.clocks);
  }

  /** Every page will have to be rendered. */
  get isEmpty(): boolean {
    return !this.succession || !this.output.exists;
  }

  /** The last build's page, if it is still right. Otherwise the job learns what the output holds for it now. */
  find(job: Job): Page | undefined {
    const page = this.pages.get(job.url);
    if (!page) return undefined;
    const isInPlace = page.output === undefined || this.output.intactAt(page.output)?.digest === page.digest;
    if (this.contents && page.kind === job.kind && isRepeatable(page)) {
      if (isInPlace && this.hasSameStamps(page)) return page;
      const renewed = this.contents.renew(page);
      this.hasRenewed ||= renewed !== undefined;
      if (renewed) return renewed;
    }
    if (isInPlace && page.output !== undefined) job.previous = { output: page.output, digest: page.digest };
    return undefined;
  }

  private hasSameStamps({ summary, dependencies, lastModified }: Page): boolean {
    const { move, clocks } = this.succession as Succession;
    // Last-Modified is never later than the clock.
    if (move || (lastModified !== undefined && clocks.before !== clocks.now)) return false;
    let isShared = this.shared.get(summary.dependencies);
    if (isShared === undefined) {
      isShared = summary.dependencies.every(([path, stamp]) => this.disk.look(path).stamp === stamp);
      this.shared.set(summary.dependencies, isShared);
    }
    return isShared && dependencies.every(this.isUnchanged);
  }

  /** This is for a file that only one page depends on, so the look is not remembered. */
  private readonly isUnchanged = (dependency: Dependency): boolean => {
    const { disk } = this;
    const path = dependency[0];
    const listing = dependency[1] === MISSING_STAMP ? disk.listingAtHand(folderOf(path)) : undefined;
    return (listing ? disk.lookIn(listing, path, nameOf(path)) : disk.glance(path)).stamp === dependency[1];
  };
}
