// What the engine uses of JavaScript that Node 20 and some edge runtimes lack. It runs before the rest of the function.

function provide(owner, methods) {
  for (const [name, value] of Object.entries(methods)) {
    if (!(name in owner)) Object.defineProperty(owner, name, { value, writable: true, configurable: true });
  }
}

for (const { prototype } of [Map, WeakMap]) {
  provide(prototype, {
    getOrInsert(key, value) {
      if (!this.has(key)) this.set(key, value);
      return this.get(key);
    },
    getOrInsertComputed(key, compute) {
      if (!this.has(key)) this.set(key, compute(key));
      return this.get(key);
    },
  });
}

provide(Map, {
  groupBy(items, keyOf) {
    const groups = new Map();
    for (const [index, item] of [...items].entries()) groups.getOrInsert(keyOf(item, index), []).push(item);
    return groups;
  },
});

provide(Object, {
  groupBy: (items, keyOf) => Object.setPrototypeOf(Object.fromEntries(Map.groupBy(items, keyOf)), null),
});

provide(Set.prototype, {
  union(other) {
    return new Set([...this, ...other]);
  },
  difference(other) {
    return new Set([...this].filter((item) => !other.has(item)));
  },
});

provide(Promise, {
  withResolvers() {
    let settlers;
    const promise = new Promise((resolve, reject) => {
      settlers = { resolve, reject };
    });
    return { promise, ...settlers };
  },
});
