import { compare as compareBytes } from "../../base/diagnostics.ts";
import { type Bytes, lower, upper } from "../../syntax/text/bytes.ts";
import type { Row } from "./entries.ts";
import type { Column } from "./settings.ts";
import type { View } from "./view.ts";

/** Runs of digits go by their value, or as fractions if one starts with a zero. Spaces do not count. */
function compareVersions(a: Bytes, b: Bytes): number {
  const [left = [], right = []] = [a, b].map((text): Bytes[] => text.match(/\d+|[^ \t]/g) ?? []);
  for (const [index, own] of left.entries()) {
    const other = right[index] ?? "";
    const areWhole = /^[1-9]/.test(own) && /^[1-9]/.test(other);
    const order = (areWhole && own.length - other.length) || compareBytes(own, other);
    if (order) return order;
  }
  return left.length - right.length;
}

export function sortRows(rows: Row[], { flags, order }: View): Row[] {
  const [compare, fold] = flags.has("versionsort") ? [compareVersions, upper] : [compareBytes, lower];
  const byName = (a: Row, b: Row): number =>
    (flags.has("ignorecase") && compare(fold(a.name), fold(b.name))) || compare(a.name, b.name);
  const byColumn: Record<Column, (a: Row, b: Row) => number> = {
    N: () => 0,
    M: (a, b) => (a.modified ?? 0) - (b.modified ?? 0),
    S: (a, b) => (a.size ?? -1) - (b.size ?? -1),
    D: (a, b) => compare(a.description ?? "", b.description ?? ""),
  };
  const group = ({ isFolder }: Row): number => (isFolder && flags.has("foldersfirst") ? 0 : 1);
  const direction = order.isDescending ? -1 : 1;
  return rows.toSorted((a, b) => group(a) - group(b) || direction * (byColumn[order.column](a, b) || byName(a, b)));
}
