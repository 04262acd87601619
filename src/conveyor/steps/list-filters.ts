// A list of pages is shared by every page that shows it, and so is what Liquid's filters make of it.
import type * as LiquidJs from "liquidjs";

type FilterCall = (this: { context: LiquidJs.Context }, input: unknown, ...args: unknown[]) => unknown;

/** These read nothing but the list and their arguments. */
const PURE = "compact find find_index group_by has join map reject reverse slice sort sort_natural sum uniq where";
/** These take a name for the item and an expression, which may read the page's values too. */
const WITH_EXPRESSION = "find_exp find_index_exp group_by_exp has_exp reject_exp where_exp";
/** These values of a listed page are read for each page that uses them. */
const LAZY_VALUE = /\b(?:content|excerpt|previous|next)\b/;
/** An argument that differs for every page would otherwise keep a copy of the list for each. */
const MOST_RESULTS = 256;

/** For each shared list, the results of filters by their name and arguments. */
const results = new WeakMap<object, Map<string, unknown>>();

/** Marks a list as one that never changes, so that each filter runs on it only once. */
export function shareList<T>(list: T): T {
  if (Array.isArray(list) && !results.has(list)) results.set(list, new Map());
  return list;
}

function isLiteral(value: unknown): boolean {
  return typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

/** The filters in `ofPage` read something for the page at hand. */
export function cacheListFilters(
  liquid: LiquidJs.Liquid,
  toValueSync: (value: unknown) => unknown,
  ofPage: string[] = [],
): void {
  // The date filters may read the clock, and `sample` is random.
  const impure = new RegExp(`\\|\\s*(?:${["date", "sample", "\\w+_exp", ...ofPage].join("|")})|["']now["']|[{}]`);
  const cache = (name: string, isPure: (args: unknown[]) => boolean): void => {
    const filter = liquid.filters[name] as FilterCall;
    liquid.registerFilter(name, function (input: unknown, ...args: unknown[]) {
      const known = Array.isArray(input) && args.every(isLiteral) ? results.get(input) : undefined;
      if (!known) return filter.call(this, input, ...args);
      const key = name + JSON.stringify(args);
      if (known.has(key)) return known.get(key);
      const result = toValueSync(filter.call(this, input, ...args));
      if (known.size >= MOST_RESULTS || LAZY_VALUE.test(key) || !isPure(args)) return result;
      if (name.startsWith("group_by")) for (const group of result as { items: unknown }[]) shareList(group.items);
      known.set(key, shareList(result));
      return result;
    });
  };
  const readsOnlyItem = ([item, expression]: unknown[]): boolean => {
    if (impure.test(String(expression))) return false;
    try {
      return liquid.globalVariablesSync(`{{ ${expression} }}`).every((name) => name === item);
    } catch {
      return false;
    }
  };
  for (const name of PURE.split(" ")) cache(name, () => true);
  for (const name of WITH_EXPRESSION.split(" ")) cache(name, readsOnlyItem);
}
