import { detached } from "./text/bytes.ts";

/** Works a value out once for each object, and keeps it for as long as that object lives. */
export function oncePer<Key extends object, Rest extends unknown[], Value>(
  compute: (key: Key, ...rest: Rest) => Value,
): (key: Key, ...rest: Rest) => Value {
  const known = new WeakMap<Key, Value>();
  return (key, ...rest) => {
    let value = known.get(key);
    if (value === undefined) {
      value = compute(key, ...rest);
      known.set(key, value);
    }
    return value;
  };
}

const MOST_TEXTS = 1024;

/** Works a value out once for each text, and starts afresh when it has seen too many. */
export function oncePerText<Value>(compute: (text: string) => Value): (text: string) => Value {
  const known = new Map<string, Value>();
  return (text) => {
    let value = known.get(text);
    if (value === undefined) {
      const copy = detached(text);
      value = compute(copy);
      if (known.size >= MOST_TEXTS) known.clear();
      known.set(copy, value);
    }
    return value;
  };
}
