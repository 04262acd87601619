// The body of the HTML report, as the data that its script draws.

import type { Audit } from "../../bake/deploy/audit/result.ts";
import type { BuildResult, Difference, Omission } from "../../bake/result.ts";
import { type Diagnostic, formatPlace, type Place, relationOf } from "../../base/diagnostics.ts";
import { isError } from "../../base/problem.ts";
import { counted, withCommas } from "../../syntax/text/thousands.ts";
import { byCause, bySubject, type Cause, SUBJECTS } from "./order.ts";
import type { Quote, Quoter } from "./quotes.ts";
import { describeRequest, percent, totalOf } from "./wording.ts";

/** One cause or one diagnostic. */
export interface Card {
  label: string;
  tone: "bad" | "mixed" | "plain";
  title: string;
  /** How much it is about, such as "12 URLs". */
  size?: string | undefined;
  place?: string | undefined;
  quote?: Quote | undefined;
  note?: string | undefined;
  remedy?: string | undefined;
  columns?: string[];
  rows?: (string | number)[][];
}

export interface Section {
  title: string;
  about?: string | undefined;
  /** The number beside its title is that of the cards' rows, not of the cards. */
  countsRows?: boolean;
  cards: Card[];
  /** It tells why the command failed, so it goes before the rest. */
  isUrgent?: boolean;
}

function ruleAt({ file, line }: Partial<Place>, quote: Quoter): Pick<Card, "place" | "quote"> {
  if (file === undefined) return {};
  return { place: formatPlace({ file, line }), quote: line === undefined ? undefined : quote(file, line) };
}

export function auditSections(audit: Audit | undefined, quote: Quoter): Section[] {
  if (!audit) return [];
  const allHits = audit.traffic ? totalOf(audit.traffic.hits) : 0;
  const cardOf = ({ first, urls, hits }: Cause): Card => ({
    label: first.fate,
    tone: first.fate === "lost" ? "bad" : "mixed",
    title: first.cause,
    size: counted(urls.length, "URL") + (hits > 0 ? ` · ${counted(hits, "hit")} (${percent(hits, allHits)})` : ""),
    ...ruleAt(first, quote),
    remedy: first.remedy,
    columns: ["URL", "Before", "After", ...(hits > 0 ? ["Hits"] : [])],
    rows: urls.map((url) => [describeRequest(url), url.before, url.after, ...(hits > 0 ? [url.hits ?? 0] : [])]),
  });
  const { lost = [], changed = [] } = Object.groupBy(byCause(audit.urls), ({ first }) => first.fate);
  return [
    {
      title: "Lost URLs",
      about: "These no longer end where they did.",
      countsRows: true,
      cards: lost.map(cardOf),
    },
    {
      title: "Changed URLs",
      about: "These still end at the right page, but by another status or more redirects.",
      countsRows: true,
      cards: changed.map(cardOf),
    },
  ];
}

function cardOfDiagnostic(diagnostic: Diagnostic): Card {
  const { severity, message, file, line, excerpt, hint, includedFrom, count } = diagnostic;
  const chain = new Set(includedFrom.map(({ file, line }) => formatPlace({ file, line })));
  return {
    label: severity,
    tone: ({ error: "bad", warning: "mixed", notice: "plain" } as const)[severity],
    title: message,
    size: count > 1 ? `${withCommas(count)} times` : undefined,
    place: file && formatPlace({ file, line }),
    quote: excerpt && line ? { line, text: [excerpt] } : undefined,
    note: chain.size > 0 ? `${relationOf(includedFrom[0])} ${[...chain].join(", from ")}` : undefined,
    remedy: hint,
  };
}

export function diagnosticSections(diagnostics: Diagnostic[]): Section[] {
  return bySubject(diagnostics).map(([subject, group]) => ({
    title: subject === "url" ? "Warnings about rules" : SUBJECTS[subject],
    cards: group.map(cardOfDiagnostic),
    isUrgent: group.some(isError) || subject === "private",
  }));
}

function differenceSection(differences: Difference[], quote: Quoter): Section {
  const cards = differences.map(
    ({ cause, remedy, count, urls, ...place }): Card => ({
      label: "differs",
      tone: "plain",
      title: cause,
      ...ruleAt(place, quote),
      note: count > urls.length ? `These are the first ${urls.length} of ${withCommas(count)}.` : undefined,
      remedy,
      columns: ["URL or pattern"],
      rows: urls.map((url) => [url]),
    }),
  );
  const about = "What this host cannot do as Apache did, whether or not a URL is lost by it.";
  return { title: "Limits of the host", about, cards };
}

function omissionSection(title: string, about: string, label: string, omissions: Omission[]): Section {
  const cards = Array.from(
    Map.groupBy(omissions, ({ reason }) => reason),
    ([reason, group]): Card => ({
      label,
      tone: "plain",
      title: reason,
      size: withCommas(group.length),
      columns: ["File", "URL"],
      rows: group.map(({ file = "", url = "" }) => [file, url]),
    }),
  );
  return { title, about, countsRows: true, cards };
}

export function buildSections(result: BuildResult, quote: Quoter): Section[] {
  const { audit, diagnostics, differences, dynamic, withheld, edge } = result;
  const scripts = edge?.fallback
    ? `The function sends these on to ${edge.fallback}.`
    : "These are not built, since only a server can answer them.";
  return [
    ...auditSections(audit, quote),
    ...diagnosticSections(diagnostics),
    differenceSection(differences, quote),
    omissionSection("Needs a server", scripts, "dynamic", dynamic),
    omissionSection("Not published", "These are private, so they are not in the output.", "private", withheld),
  ];
}
