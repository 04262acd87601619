// The verdict on the page of a GitHub Actions run.
import { appendFileSync } from "node:fs";
import { type Diagnostic, formatPlace } from "../base/diagnostics.ts";
import { isError, messageOf } from "../base/problem.ts";
import { bySubject } from "../inspect/report/order.ts";
import type { Verdict } from "../inspect/report/verdict.ts";
import { describeFates, describeRequest, describeTraffic } from "../inspect/report/wording.ts";
import { withCommas } from "../syntax/text/thousands.ts";
import { plain, printAside } from "./terminal.ts";

const MARKS = { good: "✅", mixed: "⚠️", bad: "❌" };
const MOST_ROWS = 10;
const MOST_CHARACTERS = 300;

/** Escapes text as numeric references, which neither Markdown nor HTML reads as markup. */
function escaped(text: string): string {
  return plain(text).replace(/[!"#$&'*<>@[\\\]_`|~]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** GitHub makes links of addresses and names even after references are read, but not within code. */
function code(text: string): string {
  return text && `<code>${escaped(text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text)}</code>`;
}

/** Writes a table in HTML, since GitHub reads no Markdown inside an HTML block. */
function table<T>(columns: string[], items: T[], cellsOf: (item: T) => string[]): string[] {
  if (items.length === 0) return [];
  const row = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join("")}</tr>`;
  const rows = items.slice(0, MOST_ROWS).map((item) => row("td", cellsOf(item).map(code)));
  const more = items.length > MOST_ROWS ? [`And ${withCommas(items.length - MOST_ROWS)} more.`] : [];
  return [["<table>", row("th", columns), ...rows, "</table>"].join("\n"), ...more];
}

function format({ tone, headline, facts, audit }: Verdict, diagnostics: Diagnostic[]): string {
  const sentences = audit ? [...facts, describeFates(audit), ...describeTraffic(audit)] : facts;
  const urgent = bySubject(diagnostics).flatMap(([subject, group]) =>
    subject === "private" ? group : group.filter(isError),
  );
  const lost = audit?.urls.filter(({ fate }) => fate === "lost") ?? [];
  const blocks = [
    `### ${MARKS[tone]} htbake: ${escaped(headline)}`,
    sentences.map((sentence) => `- ${escaped(sentence)}`).join("\n"),
    ...table(["Place", "Problem"], urgent, (diagnostic) => [formatPlace(diagnostic), diagnostic.message]),
    ...table(["Lost URL", "Cause", "Rule", ...(audit?.traffic ? ["Hits"] : [])], lost, (url) => [
      describeRequest(url),
      url.cause,
      formatPlace({ file: url.file, line: url.line }),
      ...(audit?.traffic ? [withCommas(url.hits ?? 0)] : []),
    ]),
  ];
  return `${blocks.join("\n\n")}\n\n`;
}

/** Does nothing outside GitHub Actions. A summary that cannot be written fails no build. */
export function writeJobSummary(verdict: Verdict, diagnostics: Diagnostic[]): void {
  const file = process.env.GITHUB_STEP_SUMMARY;
  if (!file) return;
  try {
    appendFileSync(file, format(verdict, diagnostics));
  } catch (error) {
    printAside(`The job summary was not written: ${plain(messageOf(error))}`);
  }
}
