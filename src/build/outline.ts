// Boils an answer down to what a build keeps of it.
import type { Entry } from "../base/disk.ts";
import { withoutExtension } from "../base/paths.ts";
import type { Answer } from "../engine/answer.ts";
import type { Bytes } from "../syntax/bytes.ts";
import type { Dependency, Outline, Page } from "./page.ts";

/** These differ from file to file, or from one build to the next. */
const NOT_SHARED = /^(?:last-modified|etag|content-length|date)$/i;
const MOST_REMEMBERED = 64;

function dependencyOf({ path, stamp }: Entry): Dependency {
  return [path, stamp];
}

function sameItems<T>(a: readonly T[], b: readonly T[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

/** Neighbours in the tree are usually alike, so comparing with the last few finds nearly all that can be shared. */
class Recent<Key, Value> {
  private readonly items: [readonly Key[], Value][] = [];

  find(key: readonly Key[], create: () => Value): Value {
    const known = this.items.findLast(([other]) => sameItems(key, other));
    if (known) return known[1];
    const value = create();
    if (this.items.push([key, value]) > MOST_REMEMBERED) this.items.shift();
    return value;
  }
}

export class Outliner {
  private readonly outlines = new Recent<unknown, Outline>();
  private readonly links = new Recent<Bytes, Bytes[]>();

  describe(
    { status, headers, visit }: Answer,
    source: Bytes | undefined,
    links: Bytes[],
    base: Bytes | undefined,
  ): Pick<Page, "outline" | "dependencies"> {
    const stem = source && `${withoutExtension(source)}.`;
    const own: Entry[] = [];
    const shared: Entry[] = [];
    for (const entry of visit.files) {
      const list = stem && (entry.path === source || entry.path.startsWith(stem)) ? own : shared;
      if (list.length > 200 || !list.includes(entry)) list.push(entry);
    }
    const hasClockExpiry = visit.facts.has("date");
    const pairs = headers.pairs.filter(([name]) => !NOT_SHARED.test(name) && !(hasClockExpiry && name === "Expires"));
    // A slice would keep the whole page that it was cut from in memory.
    const ownLinks = this.links.find(links, () => structuredClone(links));
    const { withheld, dynamic, facts, included } = visit;
    const rested = visit.shared.flatMap((reads) => [reads, reads.files.length]);
    const key = [
      status,
      withheld,
      dynamic,
      base,
      ownLinks,
      ...pairs.flat(),
      ...facts,
      ...included,
      ...shared,
      ...rested,
    ];

    const outline = this.outlines.find(key, () => {
      const entries = new Set(shared);
      for (const reads of visit.shared) reads.allFiles(entries);
      return {
        status,
        headers: pairs,
        facts: [...facts].sort(),
        withheld,
        dynamic,
        included: [...new Set(included)],
        dependencies: [...entries].map(dependencyOf),
        links: ownLinks,
        base,
      };
    });
    return { outline, dependencies: own.map(dependencyOf) };
  }
}
