// Compares a page of the last build with the files by their contents, where the stamps say that something changed.
import { FILE_TIMES, MISSING_STAMP } from "../../base/disk.ts";
import type { FileDisk } from "../../base/file-disk.ts";
import { isInside } from "../../base/paths.ts";
import { httpDate } from "../../syntax/http/date.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Dependency, Page, Summary } from "../page.ts";
import { digestOfContents, hasContents, readContents } from "./contents.ts";
import type { Output } from "./folder.ts";
import type { Move } from "./move.ts";
import { digestOf, isCopyDigest } from "./stage.ts";

/** The fixed clock of the last build and of this one, where they have one. */
export interface Clocks {
  before: number | undefined;
  now: number | undefined;
}

type Dependencies = readonly Dependency[];

export function showsFileTimes({ dependencies }: Summary): boolean {
  return dependencies.some(([path]) => path === FILE_TIMES);
}

function haveSameTimes(before: Dependencies, now: Dependencies): boolean {
  return before.every((dependency, index) => dependency[3] === now[index]?.[3]);
}

export class ContentCheck {
  private readonly summaries = new Map<Summary, Summary | undefined>();
  private readonly lists = new Map<Dependencies, Dependencies | undefined>();
  private readonly shared = new Map<string, Dependency | undefined>();
  private readonly included = new Map<Summary["included"], Bytes[]>();

  constructor(
    private readonly disk: FileDisk,
    private readonly output: Output,
    private readonly move: Move | undefined,
    private readonly clocks: Clocks,
  ) {}

  /** Gives the page with today's paths, stamps and validators, if rendering it would give nothing else. */
  renew(page: Page): Page | undefined {
    // A problem holds paths in its text as well as in its position.
    if (this.move && page.problems) return undefined;
    const summary = this.summaries.getOrInsertComputed(page.summary, () => this.renewSummary(page.summary));
    if (!summary) return undefined;
    const copied = isCopyDigest(page.digest) ? page.source : undefined;
    const dependencies: Dependency[] = [];
    for (const before of page.dependencies) {
      const now = this.renewDependency(before, this.forward(before[0]), before[0] === copied, false);
      if (!now) return undefined;
      dependencies.push(now);
    }
    if (showsFileTimes(summary) && !haveSameTimes(page.dependencies, dependencies)) return undefined;
    const renewed = { ...page, source: page.source && this.forward(page.source), summary, dependencies };
    return this.renewValidators(page, renewed) && this.isInOutput(renewed) ? renewed : undefined;
  }

  private forward(path: Bytes): Bytes {
    return this.move ? this.move.forward(path) : path;
  }

  private renewSummary(summary: Summary): Summary | undefined {
    const { headers, withheld, dynamic, dependencies: before } = summary;
    const dependencies = this.lists.getOrInsertComputed(before, () => this.renewShared(before));
    if (!dependencies || this.move?.isNamedIn([withheld, dynamic, headers].join())) return undefined;
    if (showsFileTimes(summary) && !haveSameTimes(before, dependencies)) return undefined;
    const included = this.included.getOrInsertComputed(summary.included, (paths) =>
      paths.map((path) => this.forward(path)),
    );
    return { ...summary, dependencies, included };
  }

  private renewShared(dependencies: Dependencies): Dependencies | undefined {
    const renewed = dependencies.map((before) =>
      this.shared.getOrInsertComputed(before.join(), () =>
        this.renewDependency(before, this.forward(before[0]), false, true),
      ),
    );
    const tried = new Set(dependencies.map(([path]) => this.forward(path)));
    for (const [path, stamp] of this.move ? dependencies : []) {
      const { others, isStillTried } = (this.move as Move).searchFor(path);
      if (!isStillTried && stamp !== MISSING_STAMP) return undefined;
      for (const other of others) {
        if (tried.has(other)) continue;
        tried.add(other);
        renewed.push(this.renewDependency([other, MISSING_STAMP], other, false, true));
      }
    }
    return renewed.every((dependency) => dependency !== undefined) ? renewed : undefined;
  }

  private renewDependency(
    before: Dependency,
    path: Bytes,
    isCopied: boolean,
    isShared: boolean,
  ): Dependency | undefined {
    const { disk, move } = this;
    const [, oldStamp, digest] = before;
    const entry = isShared ? disk.look(path) : disk.glance(path, !isCopied && digest !== undefined);
    if (!hasContents(entry)) return entry.stamp === oldStamp ? [path, oldStamp] : undefined;
    // A file outside what has moved is the same file, and means the same.
    const isUnmoved = !move || (path === before[0] && !isInside(disk.root, path));
    if (isUnmoved && entry.stamp === oldStamp) return before;
    const contents = digest === undefined ? undefined : isCopied ? "" : readContents(disk, entry);
    if (contents === undefined || digestOfContents(disk, entry, contents) !== digest) return undefined;
    return move?.affects(path, contents) ? undefined : [path, entry.stamp, digest, entry.mtimeMs];
  }

  /** Last-Modified and ETag follow the source's new date. If a rule has changed or copied either, the answer is no. */
  private renewValidators(before: Page, page: Page): boolean {
    const { lastModified, etag } = before;
    if (lastModified === undefined && etag === undefined) return true;
    const [then, now] = [before, page].map(
      ({ source, dependencies }) => dependencies.find(([path]) => path === source)?.[3],
    );
    if (then === undefined || now === undefined) return false;
    const dateOf = (time: number, clock = Date.now()): Bytes => httpDate(Math.min(time, clock));
    const tagOf = (time: number): Bytes => `${Math.round(time * 1000).toString(16)}"`;
    if (lastModified !== undefined) {
      if (lastModified !== dateOf(then, this.clocks.before)) return false;
      page.lastModified = dateOf(now, this.clocks.now);
    }
    if (etag !== undefined) {
      // This is a time with or without a size. An inode would be a third part, or fail to match the size.
      const size = /^"(?:([\da-f]+)-)?[\da-f]+"$/.exec(etag);
      if (!size || !etag.endsWith(tagOf(then))) return false;
      if (size[1] && Number.parseInt(size[1], 16) !== this.disk.glance(page.source as Bytes).size) return false;
      page.etag = etag.slice(0, -tagOf(then).length) + tagOf(now);
    }
    const isCopiedTo = (value: Bytes): boolean => [lastModified, etag].some((old) => old && value.includes(old));
    return !page.summary.headers.some(([, value]) => isCopiedTo(value));
  }

  private isInOutput({ output: path, digest, source }: Page): boolean {
    if (path === undefined) return true;
    const { output, move } = this;
    if (output.written.get(path)?.digest !== digest) return false;
    if (isCopyDigest(digest))
      return source !== undefined && output.confirm(path, () => output.hasSameBytes(path, this.disk.real(source)));
    if (!move && output.intactAt(path)) return true;
    return output.confirm(path, () => {
      const body = output.read(path);
      return body !== undefined && digestOf(body) === digest && !move?.isNamedIn(body);
    });
  }
}
