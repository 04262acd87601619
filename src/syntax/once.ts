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
