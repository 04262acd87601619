// The settings that directives write, and how those of nested sections merge.
/** One module's share of the configuration, and how an inner section's share combines with an outer one's. */
export interface Slot<T> {
  index: number;
  /** What the module sees where none of its directives applies. */
  empty: T;
  create(): T;
  merge(outer: T, inner: T): T;
}

const slots: Slot<unknown>[] = [];

/** By default, each field that the inner section sets replaces the outer one. */
export function defineSlot<T extends object>(
  create: () => T,
  merge: (outer: T, inner: T) => T = (outer, inner) => ({ ...outer, ...inner }),
): Slot<T> {
  const slot = { index: slots.length, empty: create(), create, merge };
  slots.push(slot as Slot<unknown>);
  return slot;
}

/** Values by name. An inner section's replace those of the same name. */
export function defineMapSlot<Key, Value>(): Slot<Map<Key, Value>> {
  return defineSlot<Map<Key, Value>>(
    () => new Map(),
    (outer, inner) => new Map([...outer, ...inner]),
  );
}

/** A list in which an inner section's items follow the outer ones. */
export function defineListSlot<Item>(): Slot<Item[]> {
  return defineSlot<Item[]>(
    () => [],
    (outer, inner) => [...outer, ...inner],
  );
}

/** The settings of one section or file, or of several merged. Fixed once its directives have been read. */
export class Settings {
  private readonly values: unknown[] = [];
  private merged: WeakMap<Settings, Settings> | undefined;
  private derived: Map<unknown, unknown> | undefined;

  get<T>(slot: Slot<T>): T {
    return (this.values[slot.index] as T | undefined) ?? slot.empty;
  }

  has(slot: Slot<unknown>): boolean {
    return this.values[slot.index] !== undefined;
  }

  /** The value for a directive to write to. */
  own<T>(slot: Slot<T>): T {
    this.values[slot.index] ??= slot.create();
    return this.values[slot.index] as T;
  }

  /** These settings under `inner`. The same pair always gives the same object, so each merge is done once. */
  with(inner: Settings | undefined): Settings {
    if (!inner) return this;
    this.merged ??= new WeakMap();
    let result = this.merged.get(inner);
    if (!result) {
      result = new Settings();
      for (const { index, merge } of slots) {
        const [outer, own] = [this.values[index], inner.values[index]];
        result.values[index] = outer && own ? merge(outer, own) : (own ?? outer);
      }
      this.merged.set(inner, result);
    }
    return result;
  }

  /** Works something out from these settings once. */
  derive<T>(compute: (settings: Settings) => T): T {
    this.derived ??= new Map();
    let value = this.derived.get(compute) as T | undefined;
    if (value === undefined) {
      value = compute(this);
      this.derived.set(compute, value);
    }
    return value;
  }
}
