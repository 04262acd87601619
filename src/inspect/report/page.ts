// The HTML report: one page that needs nothing else. The verdict is written out, and client.js draws the sections.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { version } from "../../../package.json";
import type { Audit, Fate } from "../../bake/deploy/audit/result.ts";
import { counted } from "../../syntax/text/thousands.ts";
import SCRIPT from "./client.js" with { type: "text" };
import { REPORT_START } from "./file.ts";
import STYLE from "./page.css" with { type: "text" };
import type { Section } from "./sections.ts";
import type { Verdict } from "./verdict.ts";
import { describeFates, describeGaps, describeTraffic, percent, totalOf } from "./wording.ts";

export interface Report {
  /** What was done to which site, such as "Build of example.com". */
  subject: string;
  verdict: Verdict;
  sections: Section[];
}

const { escapeHTML } = Bun;

const FATES: [Fate, name: string, meaning: string][] = [
  ["kept", "Kept", "answered as before"],
  ["changed", "Changed", "the right page, by another way"],
  ["lost", "Lost", "an error or the wrong page"],
];

const MARKS = { good: "M6 12.5l4 4 8-9", mixed: "M12 6v7.5M12 17.5v.5", bad: "M7.5 7.5l9 9M16.5 7.5l-9 9" };

function hashOf(text: string): string {
  return `'sha256-${new Bun.CryptoHasher("sha256").update(text).digest("base64")}'`;
}

/** What the bar does not show. */
function notesOn(audit: Audit): string[] {
  if (!audit.traffic) return ["Every URL counts the same here. With --log FILE, each counts by its real traffic"];
  const { hits, keptWithEdge } = audit.traffic;
  if (totalOf(hits) === 0) return [...describeTraffic(audit), ...describeGaps(audit)];
  if (keptWithEdge === undefined) return describeGaps(audit);
  return [`With --edge, ${percent(keptWithEdge, totalOf(hits))} of the hits would be kept`, ...describeGaps(audit)];
}

function drawBar(audit: Audit): string {
  const hits = audit.traffic && totalOf(audit.traffic.hits) > 0 ? audit.traffic.hits : undefined;
  const shares = hits ?? audit.counts;
  const total = totalOf(shares);
  if (total === 0) return "";
  const parts = FATES.filter(([fate]) => shares[fate] > 0).map(
    ([fate]) => `<span class="${fate}" style="flex-grow: ${shares[fate]}"></span>`,
  );
  const legend = FATES.map(
    ([fate, name, meaning]) => `<div class="${fate}"><dt>${name}</dt>
<dd><strong>${percent(shares[fate], total)}</strong>
<span>${hits ? `${counted(hits[fate], "hit")} · ` : ""}${counted(audit.counts[fate], "URL")}</span>
<small>${meaning}</small></dd></div>`,
  );
  const notes = notesOn(audit).map((note) => `${escapeHTML(note)}.`);
  return `<figure>
<figcaption>${hits ? "By hits in the log" : "By URLs"}</figcaption>
<div class="bar" role="img" aria-label="${describeFates(audit)}">${parts.join("")}</div>
<dl>${legend.join("\n")}</dl>
${notes.length > 0 ? `<p>${notes.join(" ")}</p>` : ""}
</figure>`;
}

function drawPage({ subject, verdict, sections }: Report): string {
  const { tone, headline, facts, audit, deploy } = verdict;
  const shown = sections
    .filter(({ cards }) => cards.length > 0)
    .sort((a, b) => Number(b.isUrgent === true) - Number(a.isUrgent === true));
  // The policy lets nothing be fetched and only our own script run, whatever the site's text holds.
  const policy = `default-src 'none'; script-src ${hashOf(SCRIPT)}; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'`;
  return `${REPORT_START}
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<link rel="icon" href="data:,">
<title>${escapeHTML(`${headline} · ${subject}`)}</title>
<style>${STYLE}</style>
<header>
<p class="subject"><b>htbake</b> ${escapeHTML(subject)}</p>
<h1 class="${tone}"><svg viewBox="0 0 24 24" aria-hidden="true"><path d="${MARKS[tone]}"/></svg>${escapeHTML(headline)}</h1>
<ul class="facts">${facts.map((fact) => `<li>${escapeHTML(fact)}`).join("")}</ul>
${audit ? drawBar(audit) : ""}
${deploy ? `<p class="deploy">Deploy it with <code>${escapeHTML(deploy)}</code></p>` : ""}
</header>
<search hidden>
<input type="search" aria-label="Search the report" aria-keyshortcuts="/" placeholder="Search URLs, rules and messages" autocomplete="off" spellcheck="false">
<kbd aria-hidden="true">/</kbd>
<p role="status"></p>
</search>
<nav aria-label="Sections"></nav>
<main><noscript>The lists need JavaScript. The same facts are in the output of --json.</noscript></main>
<footer>Written by htbake ${version}. This page may name private files, so do not publish it.</footer>
<script type="application/json" id="sections">${JSON.stringify(shown).replaceAll("<", "\\u003c")}</script>
<script type="module">${SCRIPT}</script>
</html>
`;
}

export function writeReport(file: string, report: Report): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, drawPage(report));
}
