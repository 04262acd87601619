import type { Bytes } from "./bytes.ts";

export type Pair = readonly [name: Bytes, value: Bytes];

const NO_PAIRS: readonly Pair[] = [];

function isNamed([name]: Pair, wanted: Bytes): boolean {
  return name === wanted || (name.length === wanted.length && name.toLowerCase() === wanted.toLowerCase());
}

/** Ordered names and values, such as headers or variables. Names ignore case and may repeat. Copies are free. */
export class Table {
  constructor(public pairs: readonly Pair[] = NO_PAIRS) {}

  get(name: Bytes): Bytes | undefined {
    for (const pair of this.pairs) if (isNamed(pair, name)) return pair[1];
    return undefined;
  }

  getAll(name: Bytes): Bytes[] {
    return this.pairs.filter((pair) => isNamed(pair, name)).map(([, value]) => value);
  }

  has(name: Bytes): boolean {
    return this.get(name) !== undefined;
  }

  add(name: Bytes, value: Bytes): void {
    this.pairs = [...this.pairs, [name, value]];
  }

  set(name: Bytes, value: Bytes): void {
    const first = this.pairs.findIndex((pair) => isNamed(pair, name));
    if (first === -1) this.add(name, value);
    else this.pairs = this.pairs.with(first, [name, value]).filter((pair, at) => at <= first || !isNamed(pair, name));
  }

  /** Adds to the first value of that name, after a comma. */
  append(name: Bytes, value: Bytes): void {
    const first = this.pairs.findIndex((pair) => isNamed(pair, name));
    if (first === -1) this.add(name, value);
    else this.pairs = this.pairs.with(first, [name, `${this.pairs[first]?.[1]}, ${value}`]);
  }

  delete(name: Bytes): void {
    if (this.has(name)) this.pairs = this.pairs.filter((pair) => !isNamed(pair, name));
  }

  copy(): Table {
    return new Table(this.pairs);
  }
}
