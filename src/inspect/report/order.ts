// What belongs together, and what matters first. The terminal and the HTML report share this.

import type { AuditedUrl } from "../../bake/deploy/audit/result.ts";
import type { Diagnostic } from "../../base/diagnostics.ts";
import { isError } from "../../base/problem.ts";

/** In the order in which they are shown. */
export const SUBJECTS = {
  error: "Errors",
  private: "What is private",
  url: "URLs that the host will answer differently",
  warning: "Other warnings",
  link: "Broken links",
  notice: "Notices",
};

export type Subject = keyof typeof SUBJECTS;

/** The topic decides before the severity, so that under --strict broken links do not bury other errors. */
function subjectOf({ topic, severity }: Diagnostic): Subject {
  return topic === undefined || topic === "error-document" ? severity : topic;
}

/** Every subject with its diagnostics, if any. Errors come first, among the subjects and within each. */
export function bySubject(diagnostics: Diagnostic[]): [Subject, Diagnostic[]][] {
  const rank = (diagnostic: Diagnostic): number =>
    (isError(diagnostic) ? 0 : 2) + Number(diagnostic.topic === "error-document");
  const sorted = diagnostics.toSorted((a, b) => rank(a) - rank(b));
  const groups = Object.groupBy(sorted, subjectOf);
  return (Object.keys(SUBJECTS) as Subject[])
    .map((subject): [Subject, Diagnostic[]] => [subject, groups[subject] ?? []])
    .sort(([, a], [, b]) => Number(b.some(isError)) - Number(a.some(isError)));
}

/** The URLs that are lost or changed for one reason, at one rule. */
export interface Cause {
  /** The most asked of them. */
  first: AuditedUrl;
  urls: AuditedUrl[];
  hits: number;
}

/** Losses come before changes, and then what has the most hits or the most URLs. */
export function byCause(audited: AuditedUrl[]): Cause[] {
  const groups = Map.groupBy(audited, ({ fate, file, line, cause }) => `${fate} ${file}:${line} ${cause}`);
  const causes = Array.from(groups.values(), (urls) => ({
    first: urls[0] as AuditedUrl,
    urls,
    hits: urls.reduce((sum, { hits = 0 }) => sum + hits, 0),
  }));
  const isLost = ({ first }: Cause): number => Number(first.fate === "lost");
  return causes.sort((a, b) => isLost(b) - isLost(a) || b.hits - a.hits || b.urls.length - a.urls.length);
}
