import { Reads } from "./reads.ts";

const MOST_KEPT = 20_000;

/** Results that many pages share, each kept for as long as the files that it read stay as they are. */
export class Memo<T> {
  private readonly kept = new Map<string, { value: T; reads: Reads; checkedAt: number }>();

  /** `user` comes to rest on whatever `compute` read, now or earlier. */
  get(user: Reads, key: string, compute: (reads: Reads) => T): T {
    const { epoch } = user.disk;
    let known = this.kept.get(key);
    if (!known || (known.checkedAt !== epoch && !known.reads.isCurrent())) {
      const reads = new Reads(user.disk);
      known = { value: compute(reads), reads, checkedAt: epoch };
      if (this.kept.size >= MOST_KEPT) this.kept.clear();
      this.kept.set(key, known);
    }
    known.checkedAt = epoch;
    user.restOn(known.reads);
    return known.value;
  }
}
