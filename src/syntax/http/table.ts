import type { Bytes } from "../text/bytes.ts";

export type Pair = readonly [name: Bytes, value: Bytes];

const NO_PAIRS: readonly Pair[] = [];

function isNamed(pair: Pair, wanted: Bytes): boolean {
  const name = pair[0];
  if (name.length !== wanted.length) return false;
  // Most names of one length differ in their last letter, whatever its case.
  const last = name.length - 1;
  if ((name.charCodeAt(last) | 32) !== (wanted.charCodeAt(last) | 32)) return false;
  return name === wanted || name.toLowerCase() === wanted.toLowerCase();
}

/** Ordered names and values, such as headers or variables. Names ignore case and may repeat. Copies are free. */
export class Table {
  constructor(public pairs: readonly Pair[] = NO_PAIRS) {}

  get(name: Bytes): Bytes | undefined {
    const first = this.indexOf(name);
    return first === -1 ? undefined : this.pairs[first]?.[1];
  }

  getAll(name: Bytes): Bytes[] {
    return this.pairs.filter((pair) => isNamed(pair, name)).map(([, value]) => value);
  }

  has(name: Bytes): boolean {
    return this.get(name) !== undefined;
  }

  add(name: Bytes, value: Bytes): void {
    const pairs = this.pairs.slice();
    pairs.push([name, value]);
    this.pairs = pairs;
  }

  set(name: Bytes, value: Bytes): void {
    const first = this.indexOf(name);
    if (first === -1) this.add(name, value);
    else this.pairs = this.pairs.with(first, [name, value]).filter((pair, at) => at <= first || !isNamed(pair, name));
  }

  /** Adds to the first value of that name, after a comma. */
  append(name: Bytes, value: Bytes): void {
    const first = this.indexOf(name);
    if (first === -1) this.add(name, value);
    else this.pairs = this.pairs.with(first, [name, `${this.pairs[first]?.[1]}, ${value}`]);
  }

  delete(name: Bytes): void {
    if (this.has(name)) this.pairs = this.pairs.filter((pair) => !isNamed(pair, name));
  }

  copy(): Table {
    return new Table(this.pairs);
  }

  private indexOf(name: Bytes): number {
    const { pairs } = this;
    for (let index = 0; index < pairs.length; index++) if (isNamed(pairs[index] as Pair, name)) return index;
    return -1;
  }
}
