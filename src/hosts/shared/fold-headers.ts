// Turns the headers of each URL into a few rules by folder and by extension.
import { compare } from "../../base/diagnostics.ts";
import { extensionOf } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { HostedPage } from "../target.ts";

export interface HeaderRule {
  /** A whole URL, or a folder's if there is a `suffix`. */
  path: Bytes;
  /** The rule is for the URLs below the folder that end in this, which may be "". */
  suffix: Bytes | undefined;
  /** An undefined value takes away what an earlier rule gave. */
  headers: Map<Bytes, Bytes | undefined>;
  /** The names that an earlier rule may have given to one of its URLs. */
  replaced: Set<Bytes>;
}

/** What a later rule can do about a header from an earlier one. */
export type Overriding = "nothing" | "replace" | "remove";

/** One header of one URL. */
interface Entry {
  url: Bytes;
  wanted: Bytes | undefined;
  /** The host sends an acceptable value without any rule. */
  isEvident: boolean;
  /** The value that the rules so far give it. */
  given: Bytes | undefined;
}

const MOST_VALUES_TRIED = 8;

/** Half of what Cloudflare allows, which leaves room for the site's own. */
const FEW_RULES = 50;

/** How one header is folded. */
interface Folding {
  overriding: Overriding;
  /** Whether a rule for a whole folder may give this value. */
  suitsFolder(value: Bytes | undefined): boolean;
  add(path: Bytes, suffix: Bytes | undefined, value: Bytes | undefined, replaces: boolean): void;
}

/** Rules that give each page just its headers when they are applied in order. */
export function foldHeaders(pages: HostedPage[], overriding: Overriding): HeaderRule[] {
  // A folder's rule also labels the 404 page of each missing URL there, so it gives a type only to save many rules.
  const narrow = foldAll(pages, overriding, (type) => type === undefined || type.startsWith("text/html"));
  if (narrow.length <= FEW_RULES || !pages.some(({ needsType }) => needsType)) return narrow;
  const wide = foldAll(pages, overriding, () => true);
  return wide.length < narrow.length ? wide : narrow;
}

function foldAll(pages: HostedPage[], overriding: Overriding, typeSuitsFolder: Folding["suitsFolder"]): HeaderRule[] {
  // The first page of each URL counts.
  const byUrl = [...new Map(pages.toReversed().map((page) => [page.url, page])).values()].reverse();
  const names = new Map<Bytes, Bytes>();
  for (const headers of new Set(byUrl.map((page) => page.headers)))
    for (const [name] of headers) names.set(name.toLowerCase(), name);
  if (byUrl.some(({ needsType }) => needsType)) names.set("content-type", "Content-Type");

  const rules = new Map<string, HeaderRule>();
  for (const [folded, name] of [...names].sort()) {
    const entries = byUrl.map(({ url, headers, type, needsType }): Entry => {
      if (folded === "content-type") return { url, wanted: type, isEvident: !needsType, given: undefined };
      const wanted = headers.find(([other]) => other.toLowerCase() === folded)?.[1];
      return { url, wanted, isEvident: false, given: undefined };
    });
    const add: Folding["add"] = (path, suffix, value, replaces) => {
      const key = `${path} ${suffix ?? "?"}`;
      const rule = rules.get(key) ?? { path, suffix, headers: new Map(), replaced: new Set() };
      rules.set(key, rule);
      rule.headers.set(name, value);
      if (replaces) rule.replaced.add(name);
    };
    fold("/", entries, { overriding, suitsFolder: folded === "content-type" ? typeSuitsFolder : () => true, add });
  }
  const rank = ({ path, suffix }: HeaderRule): number =>
    suffix === undefined ? Number.MAX_SAFE_INTEGER : path.length * 2 + Number(suffix !== "");
  return [...rules]
    .sort(([a, first], [b, second]) => rank(first) - rank(second) || compare(a, b))
    .map(([, rule]) => rule);
}

function isRight({ wanted, isEvident }: Entry, value: Bytes | undefined): boolean {
  return value === wanted || (value === undefined && isEvident);
}

function agree(entries: Entry[]): boolean {
  return entries.every(({ wanted }) => wanted === entries[0]?.wanted);
}

function fold(folder: Bytes, entries: Entry[], folding: Folding): void {
  const { overriding, suitsFolder, add } = folding;
  if (entries.every((entry) => isRight(entry, entry.given))) return;
  const give = (group: Entry[], path: Bytes, suffix: Bytes | undefined, value: Bytes | undefined): void => {
    const replaces = group.some(({ given }) => given !== undefined);
    add(path, suffix, value, replaces);
    for (const entry of group) entry.given = value;
  };
  const byExtension = Map.groupBy(entries, ({ url }) => extensionOf(url));
  const tryRule = (groups: Entry[][], suffix: Bytes): void => {
    const best = bestValue(groups, overriding, suffix === "");
    if (best && (suffix !== "" || suitsFolder(best.value))) give(groups.flat(), folder, suffix, best.value);
  };
  tryRule([...byExtension.values()], "");
  const childOf = ({ url }: Entry): Bytes => url.slice(0, url.indexOf("/", folder.length) + 1);
  const byChild = Map.groupBy(entries, childOf);
  // A folder whose URLs all agree is better served by a rule of its own.
  const mixed = new Set([...byChild].flatMap(([child, group]) => (child === "" || !agree(group) ? child : [])));
  for (const [extension, group] of byExtension) {
    const isWanted =
      !suitsFolder(group[0]?.wanted) ||
      group.some((entry) => mixed.has(childOf(entry))) ||
      new Set(group.map(childOf)).size > 2;
    if (isWanted && /^\.\w+$/.test(extension)) tryRule([group], extension);
  }
  for (const [child, group] of byChild) {
    if (child !== "") fold(child, group, folding);
    else for (const entry of group) if (!isRight(entry, entry.given)) give([entry], entry.url, undefined, entry.wanted);
  }
}

/** The value that one rule for all these URLs should give, if such a rule saves others. Each group is an extension. */
function bestValue(
  groups: Entry[][],
  overriding: Overriding,
  isFolder: boolean,
): { value: Bytes | undefined } | undefined {
  const all = groups.flat();
  const wrong = all.filter((entry) => !isRight(entry, entry.given));
  if (wrong.length < 2) return undefined;
  const values = Map.groupBy(wrong, ({ wanted }) => wanted);
  if (overriding === "nothing" && all.some(({ given }) => given !== undefined)) return undefined;
  if (agree(all)) return { value: wrong[0]?.wanted };
  if (overriding === "nothing" || (overriding === "replace" && all.some(({ wanted }) => wanted === undefined)))
    return undefined;

  // An extension whose URLs all agree can be put right by one more rule.
  const isOneRule = groups.map((group) => isFolder && extensionOf(group[0]?.url ?? "") !== "" && agree(group));
  const rulesLeft = (choose: (entry: Entry) => Bytes | undefined): number =>
    groups.reduce((sum, group, index) => {
      const count = group.filter((entry) => !isRight(entry, choose(entry))).length;
      return sum + (isOneRule[index] ? Math.min(count, 1) : count);
    }, 0);
  const [best] = [...values]
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, MOST_VALUES_TRIED)
    .map(([value]) => ({ value, cost: 1 + rulesLeft(() => value) }))
    .sort((a, b) => a.cost - b.cost);
  return best && best.cost < rulesLeft(({ given }) => given) ? best : undefined;
}
