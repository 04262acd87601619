// Problems as they are shown: each once, in order, with paths from the root and text in place of bytes.
import { toText } from "../syntax/text/bytes.ts";
import type { Disk } from "./disk.ts";
import type { Position, Problem, Severity, Topic } from "./problem.ts";

export interface Place {
  /** The path is relative to the source root, if the file is inside it. */
  file: string;
  line?: number | undefined;
  column?: number | undefined;
}

export interface Diagnostic extends Partial<Place> {
  severity: Severity;
  topic?: Topic | undefined;
  message: string;
  /** The text of the line. */
  excerpt?: string | undefined;
  hint?: string | undefined;
  /** The includes that led here on the first page, innermost first. */
  includedFrom: Place[];
  /** How many pages or places have this problem. */
  count: number;
}

/** Stands in for the file of the directives that htbake assumes. */
export const DEFAULTS_NAME = "(defaults)";

const RANK: Record<Severity, number> = { error: 0, warning: 1, notice: 2 };

export function placeOf({ file, line, column }: Position, disk: Disk): Place {
  return { file: toText(disk.short(file)), line, column };
}

export function toDiagnostics(problems: Iterable<Problem>, disk: Disk): Diagnostic[] {
  const found = new Map<string, Diagnostic>();
  for (const { severity, topic, message, at, hint, via = [], once } of problems) {
    const key = once ? message : `${at?.file}:${at?.line}:${at?.column} ${message}`;
    const known = found.get(key);
    const count = (known?.count ?? 0) + 1;
    if (known && RANK[known.severity] <= RANK[severity] && (known.includedFrom.length > 0 || via.length === 0)) {
      known.count = count;
      continue;
    }
    found.set(key, {
      severity: known && RANK[known.severity] < RANK[severity] ? known.severity : severity,
      ...(topic && { topic }),
      message: toText(message),
      ...(at && placeOf(at, disk)),
      excerpt: at?.source && toText(at.source),
      hint: hint && toText(hint),
      includedFrom: via.map((position) => placeOf(position, disk)),
      count,
    });
  }
  return [...found.values()].sort(
    (a, b) =>
      RANK[b.severity] - RANK[a.severity] || compare(a.file ?? "", b.file ?? "") || (a.line ?? 0) - (b.line ?? 0),
  );
}

export function countFaults(diagnostics: Diagnostic[]): { errors: number; warnings: number } {
  const count = (wanted: Severity): number => diagnostics.filter(({ severity }) => severity === wanted).length;
  return { errors: count("error"), warnings: count("warning") };
}

export function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** How a place in `includedFrom` led to the problem. One with no line is the page that a handler was making. */
export function relationOf(place: Place | undefined): string {
  return place?.line === undefined ? "While making" : "Included from";
}

export function formatPlace({ file, line, column }: Partial<Place>): string {
  // A line number is of no use where there is no file to open.
  if (file === DEFAULTS_NAME) return "htbake's defaults";
  return [file, line, line && column].filter((part) => part !== undefined).join(":");
}
