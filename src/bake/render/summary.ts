// Boils an answer down to what a build keeps of it.

import type { Entry } from "../../base/disk.ts";
import { type FileDisk, fileDiskOf } from "../../base/file-disk.ts";
import { stemLengthOf } from "../../base/paths.ts";
import type { Reads } from "../../base/reads.ts";
import type { Answer } from "../../engine/answer.ts";
import type { Pair } from "../../syntax/http/table.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Dependency, Summary } from "../page.ts";
import { sharedDependencyOf } from "../write/contents.ts";
import type { OwnCharset } from "./own-charset.ts";

/** These differ from file to file, or from one build to the next. */
const NOT_SHARED = /^(?:last-modified|etag|content-length|date)$/i;
const MOST_REMEMBERED = 8;
/** Past this many, looking for repeats costs more than keeping them. */
const MOST_COMPARED = 64;

function isSameKey(a: unknown[], b: unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Splits what an answer read into the page's own files, such as a.html and a.md, and the rest. */
export function splitDependencies({ visit }: Answer, source: Bytes | undefined): [own: Entry[], shared: Entry[]] {
  const stem = source?.slice(0, stemLengthOf(source) + 1);
  // A page with a clean URL depends on there being no folder of that name.
  const bare = stem?.slice(0, -1);
  const own: Entry[] = [];
  const shared: Entry[] = [];
  for (const entry of visit.files) {
    const { path } = entry;
    const isOwn = stem?.endsWith(".")
      ? path.startsWith(stem) || (path === bare && entry.kind === "missing")
      : path === source;
    const list = isOwn ? own : shared;
    if (list.length > MOST_COMPARED || !list.includes(entry)) list.push(entry);
  }
  return [own, shared];
}

/** Neighbours in the tree are usually alike, so comparing with the last few finds nearly all that can be shared. */
class Recent<Value> {
  private readonly items: { key: unknown[]; value: Value }[] = [];

  find(key: unknown[]): Value | undefined {
    for (const item of this.items) if (isSameKey(key, item.key)) return item.value;
    return undefined;
  }

  add(key: unknown[], value: Value): Value {
    if (this.items.unshift({ key, value }) > MOST_REMEMBERED) this.items.pop();
    return value;
  }
}

export class Summarizer {
  private readonly summaries = new Recent<Summary>();
  private readonly dependencies = new Recent<Dependency[]>();
  private readonly labelled = new Recent<Summary>();

  /** Adds what the body says of itself. */
  withLabels(bare: Summary, base: Bytes | undefined, charset: OwnCharset | undefined): Summary {
    const key = [bare, base, charset?.name, charset?.isNeeded];
    return this.labelled.find(key) ?? this.labelled.add(key, { ...bare, base, charset });
  }

  describe({ status, headers, visit }: Answer, shared: Entry[]): Summary {
    const { withheld, dynamic, facts, included, inlineVariants, routes } = visit;
    const dependencies = this.dependenciesOf(fileDiskOf(visit), shared, visit.shared);
    const key: unknown[] = [status, withheld, dynamic, dependencies, routes];
    const pairs: Pair[] = [];
    for (const pair of headers.pairs) {
      if (NOT_SHARED.test(pair[0]) || (pair[0] === "Expires" && facts.has("date"))) continue;
      pairs.push(pair);
      key.push(pair[0], pair[1]);
    }
    if (facts.size + inlineVariants.size > 0) key.push(...facts, ...inlineVariants);
    for (const file of included) key.push(file);
    return (
      this.summaries.find(key) ??
      this.summaries.add(key, {
        status,
        headers: pairs,
        facts: [...facts].sort(),
        withheld,
        dynamic,
        included: [...new Set(included)],
        dependencies,
        base: undefined,
        routes,
        variants: inlineVariants.size > 0 ? [...inlineVariants] : undefined,
      })
    );
  }

  private dependenciesOf(disk: FileDisk, entries: Entry[], groups: Reads[]): Dependency[] {
    const key: unknown[] = entries.slice();
    for (const reads of groups) key.push(reads, reads.files.length);
    const known = this.dependencies.find(key);
    if (known) return known;
    const all = new Set(entries);
    for (const reads of groups) reads.allFiles(all);
    return this.dependencies.add(
      key,
      Array.from(all, (entry) => sharedDependencyOf(disk, entry)),
    );
  }
}
