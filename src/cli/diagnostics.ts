import { isAbsolute, join, relative, sep } from "node:path";
import { type Diagnostic, formatPlace, relationOf } from "../base/diagnostics.ts";
import { isError } from "../base/problem.ts";
import { bySubject } from "../inspect/report/order.ts";
import { counted, paint, plain, printAside, wrapped } from "./terminal.ts";

const COLORS = { error: "red", warning: "yellow", notice: "cyan" } as const;

/** At most this many warnings and notices are listed. Errors always are. */
const MOST_LESSER = 200;

/** Formats a diagnostic's place and message, without the line's text or the hint. */
export function formatHeadline(diagnostic: Diagnostic): string {
  const { severity, message, file } = diagnostic;
  const place = file === undefined ? "" : `${paint("bold", plain(formatPlace(diagnostic)))}  `;
  return `${paint(COLORS[severity], severity)}  ${place}${message.split("\n").map(plain).join("\n  ")}`;
}

export function formatDiagnostic(diagnostic: Diagnostic): string {
  const { severity, line, excerpt, hint, includedFrom, count } = diagnostic;
  const lines = [formatHeadline(diagnostic)];
  if (excerpt) lines.push(`${paint("dim", `${String(line).padStart(4)} |`)} ${plain(excerpt.replaceAll("\t", "  "))}`);
  const chain = includedFrom.map(({ file, line }) => plain(formatPlace({ file, line })));
  const others = count > 1 ? `and ${counted(count - 1, chain.length > 0 ? "other page" : "more time")}` : "";
  const reached = `${relationOf(includedFrom[0]).toLowerCase()} ${[...new Set(chain)].join(", from ")}`;
  if (chain.length > 0) lines.push(`  ${reached}${others && `, ${others}`}`);
  else if (others && severity !== "notice") lines.push(paint("dim", `  ${others}`));
  if (hint) lines.push(`  ${paint("dim", "hint:")} ${plain(hint)}`);
  return lines.join("\n");
}

/** A workflow command, which GitHub Actions shows beside the line. */
function annotationOf({ severity, message, hint, file, line, column }: Diagnostic, source: string): string {
  const escaped = (text: string): string => plain(text.replace(/[%\r\n]/g, encodeURIComponent));
  const path =
    file &&
    relative(process.env.GITHUB_WORKSPACE ?? ".", isAbsolute(file) ? file : join(source, file)).replaceAll(sep, "/");
  const properties = Object.entries({ file: path, line, col: column }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${escaped(String(value)).replace(/[:,]/g, encodeURIComponent)}`,
  );
  const command = `${severity} ${properties.join(",")}`.trimEnd();
  return `::${command}::${escaped(hint ? `${message}\nhint: ${hint}` : message)}`;
}

/** Every error, and as many of the others as a log can take, with what matters first. */
function withinLimit(diagnostics: Diagnostic[]): Diagnostic[] {
  const ordered = bySubject(diagnostics).flatMap(([, group]) => group);
  return [...ordered.filter(isError), ...ordered.filter((diagnostic) => !isError(diagnostic)).slice(0, MOST_LESSER)];
}

/** Does nothing outside GitHub Actions. `source` is the root that the paths of diagnostics start from. */
export function printAnnotations(diagnostics: Diagnostic[], source = "."): void {
  if (process.env.GITHUB_ACTIONS !== "true") return;
  for (const diagnostic of withinLimit(diagnostics)) printAside(annotationOf(diagnostic, source));
}

/** Prints each diagnostic in full, with no headings. */
export function printDiagnostics(diagnostics: Diagnostic[], source?: string): void {
  const shown = withinLimit(diagnostics);
  const hidden = diagnostics.length - shown.length;
  if (shown.length > 0) printAside(wrapped(shown.map((diagnostic) => `${formatDiagnostic(diagnostic)}\n`).join("\n")));
  if (hidden > 0) printAside(`${counted(hidden, "more warning")} left out; --json lists them all\n`);
  printAnnotations(diagnostics, source);
}
