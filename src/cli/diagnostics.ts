import { isAbsolute, join, relative, sep } from "node:path";
import { type Diagnostic, formatPlace, relationOf } from "../base/diagnostics.ts";
import { isError } from "../base/problem.ts";
import { counted, paint, plain, printAside } from "./terminal.ts";

const COLORS = { error: "red", warning: "yellow", notice: "cyan" } as const;

/** Errors are always listed in full. */
const MOST_LESSER = 200;

function formatDiagnostic(diagnostic: Diagnostic): string {
  const { severity, message, file, line, excerpt, hint, includedFrom, count } = diagnostic;
  const place = file === undefined ? "" : `${paint("bold", plain(formatPlace(diagnostic)))}  `;
  const lines = [`${paint(COLORS[severity], severity)}  ${place}${message.split("\n").map(plain).join("\n  ")}`];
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

/** Errors come last, where the eye lands. `source` is the root that their paths start from. */
export function printDiagnostics(diagnostics: Diagnostic[], source = "."): void {
  const lesser = diagnostics.filter((diagnostic) => !isError(diagnostic));
  const hidden = new Set(lesser.slice(MOST_LESSER));
  const shown = diagnostics.filter((diagnostic) => !hidden.has(diagnostic));
  if (hidden.size > 0) printAside(`${counted(hidden.size, "more warning")} left out; --json lists them all\n`);
  if (shown.length > 0) printAside(shown.map((diagnostic) => `${formatDiagnostic(diagnostic)}\n`).join("\n"));
  if (process.env.GITHUB_ACTIONS === "true")
    for (const diagnostic of shown) printAside(annotationOf(diagnostic, source));
}
