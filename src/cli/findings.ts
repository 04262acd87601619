// What a build or a check has found, with what matters first and a few of each kind, so that it fits a screen.
import type { Diagnostic } from "../base/diagnostics.ts";
import { bySubject, SUBJECTS, type Subject } from "../inspect/report/order.ts";
import { withCommas } from "../syntax/text/thousands.ts";
import { formatDiagnostic, formatHeadline, printAnnotations } from "./diagnostics.ts";
import { moreOf, paint, print, printAside, wrapped } from "./terminal.ts";

/** How many diagnostics of each subject are shown in full, and how many in all. The others have one line. */
const ROOM: Record<Subject, { full: number; most: number }> = {
  error: { full: 3, most: 8 },
  private: { full: 3, most: 10 },
  url: { full: 1, most: 3 },
  warning: { full: 2, most: 3 },
  link: { full: 0, most: 3 },
  notice: { full: 1, most: 2 },
};

/** Up to this many diagnostics are all shown in full, whatever they are about. */
const FEW = 6;

export interface FindingsOptions {
  /** The root that the paths of diagnostics start from. */
  source: string | undefined;
  verbose: boolean | undefined;
  /** Lines of the result that belong after a subject's diagnostics. They go to stdout. */
  results?: Partial<Record<Subject, string[]>>;
}

function formatSome(group: Diagnostic[], { full, most }: { full: number; most: number }): string[] {
  const shown = pickVaried(group, group.length === most + 1 ? most + 1 : most);
  const lines = shown.map((diagnostic, index) => (index < full ? formatDiagnostic : formatHeadline)(diagnostic));
  return [...lines, ...moreOf(group.length - shown.length)];
}

/** Picks the first few, taking one of each kind before a second of any. A kind is those with the same hint. */
function pickVaried(group: Diagnostic[], most: number): Diagnostic[] {
  if (group[0]?.topic !== "url") return group.slice(0, most);
  const firsts = Array.from(Map.groupBy(group, ({ hint }) => hint).values(), ([first]) => first as Diagnostic);
  return [...new Set([...firsts, ...group.slice(0, most)])].slice(0, most);
}

export function printFindings(diagnostics: Diagnostic[], { source, verbose, results = {} }: FindingsOptions): void {
  const isFew = diagnostics.length <= FEW;
  for (const [subject, group] of bySubject(diagnostics)) {
    if (group.length > 0) {
      const heading = isFew ? [] : [paint("bold", `${SUBJECTS[subject]} (${withCommas(group.length)})`)];
      const lines = isFew || verbose ? [group.map(formatDiagnostic).join("\n\n")] : formatSome(group, ROOM[subject]);
      printAside(wrapped([...heading, ...lines, ""].join("\n")));
    }
    if (results[subject]?.length) print(wrapped(results[subject].join("\n")));
  }
  printAnnotations(diagnostics, source);
}
