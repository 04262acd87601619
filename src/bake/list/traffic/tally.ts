// Counts how often each text comes, in a bounded amount of memory.
import { type Bytes, detached } from "../../../syntax/text/bytes.ts";

export interface Count {
  /** How often it was seen since it entered the tally. */
  hits: number;
  /** Its hits, and those of the rare texts that it stands for. */
  weight: number;
}

const MOST_BYTES = 8 * 1024 * 1024;

/**
 * Exact until it is full. From then on it works by "sample and hold": a new text enters with a chance of one in
 * `rate`, and is counted every time once it is in. So frequent texts are found, and the rare ones are fairly sampled.
 */
export class Tally {
  readonly counts = new Map<Bytes, Count>();
  private bytes = 0;
  private rate = 1;
  private seed = 1;

  constructor(private readonly most: number) {}

  add(text: Bytes): void {
    const count = this.counts.get(text);
    if (count) {
      count.hits++;
      count.weight++;
    } else if (this.random() * this.rate < 1) {
      this.counts.set(detached(text), { hits: 1, weight: this.rate });
      this.bytes += text.length;
      while (this.counts.size > this.most || this.bytes > MOST_BYTES) this.thin();
    }
  }

  private thin(): void {
    this.rate *= 2;
    for (const [text, count] of this.counts) {
      if (this.random() * this.rate < count.weight) count.weight = Math.max(count.weight, this.rate);
      else if (this.counts.delete(text)) this.bytes -= text.length;
    }
  }

  /** Seeded (xorshift), so that the same log always gives the same build. */
  private random(): number {
    this.seed ^= this.seed << 13;
    this.seed ^= this.seed >>> 17;
    this.seed ^= this.seed << 5;
    return (this.seed >>> 0) / 2 ** 32;
  }
}
