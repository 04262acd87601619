// Node and Bun share only JSON. Here each value that JSON has no form for becomes a tagged array.
import { UsageError } from "../base/problem.ts";
import { InputError } from "../syntax/error.ts";

/** How a function is named to the other process, and found by its name. */
export interface Functions {
  nameOf(callable: unknown): unknown;
  find(name: unknown): unknown;
}

const ERRORS = { UsageError, InputError, TypeError, Error };

export function encode(value: unknown, functions: Functions): unknown {
  const each = (items: Iterable<unknown>): unknown[] => Array.from(items, (item) => encode(item, functions));
  if (value === undefined) return ["undefined"];
  if (typeof value === "function") return ["function", functions.nameOf(value)];
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (typeof value === "number" && !Number.isFinite(value)) return ["number", String(value)];
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return ["bytes", Buffer.from(value).toString("base64")];
  if (value instanceof Date) return ["date", ...each([value.getTime()])];
  if (value instanceof Map) return ["map", ...each(value)];
  if (value instanceof Set) return ["set", ...each(value)];
  if (value instanceof Error) {
    const [kind] = Object.entries(ERRORS).find(([, type]) => value instanceof type) ?? [];
    // Node names modules by URL, and diagnostics look for paths.
    const stack = value.stack?.replaceAll("file://", "");
    return ["error", ...each([kind, value.message, { stack, hint: (value as InputError).hint }])];
  }
  return Array.isArray(value) ? ["array", ...each(value)] : ["object", ...each(Object.entries(value).flat())];
}

export function decode(json: unknown, functions: Functions): unknown {
  if (!Array.isArray(json)) return json;
  const [tag, ...rest] = json;
  if (tag === "function") return functions.find(rest[0]);
  const items = rest.map((item) => decode(item, functions));
  const [first, second, third] = items;
  switch (tag) {
    case "bigint":
      return BigInt(String(first));
    case "number":
      return Number(first);
    case "bytes":
      return new Uint8Array(Buffer.from(String(first), "base64"));
    case "date":
      return new Date(Number(first));
    case "map":
      return new Map(items as [unknown, unknown][]);
    case "set":
      return new Set(items);
    case "error":
      return Object.assign(new ERRORS[first as keyof typeof ERRORS](String(second)), third);
    case "array":
      return items;
    case "object":
      return Object.fromEntries(items.flatMap((key, index) => (index % 2 ? [] : [[key, items[index + 1]]])));
    default:
      return undefined;
  }
}
