// A short excerpt of where two pages differ. It takes linear time, since pages may be megabytes long.
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import { sharedLength } from "../../syntax/text/shared-length.ts";

const MOST_LINES = 3;
const MOST_COLUMNS = 100;
const LEAD_COLUMNS = 30;

/** The first few lines where two texts part, "-" for the old one's and "+" for the new one's. */
export function shortDiff(old: Bytes, current: Bytes): string[] {
  const [a, b] = [old.split("\n"), current.split("\n")];
  const start = sharedLength(a, b);
  const end = sharedLength(a.slice(start).reverse(), b.slice(start).reverse());
  const from = Math.max(0, sharedLength(toText(a[start] ?? ""), toText(b[start] ?? "")) - LEAD_COLUMNS);
  const side = (sign: string, lines: Bytes[], others: Bytes[]): string[] => {
    const changed = lines.slice(start, lines.length - end);
    const known = new Set(others.slice(start));
    const shown = changed.filter((line, index) => index === 0 || !known.has(line));
    const clipped = shown.slice(0, MOST_LINES).map((line, index) => clip(toText(line), index === 0 ? from : 0));
    const rest = shown.length > MOST_LINES ? [`… ${shown.length - MOST_LINES} more`] : [];
    return [...clipped, ...rest].map((line) => `${sign} ${line}`);
  };
  return [`at line ${start + 1}:`, ...side("-", a, b), ...side("+", b, a)];
}

function clip(line: string, from: number): string {
  const shown = line.slice(from, from + MOST_COLUMNS).replaceAll("\r", "\\r");
  return `${from > 0 ? "…" : ""}${shown}${line.length > from + MOST_COLUMNS ? "…" : ""}`;
}
