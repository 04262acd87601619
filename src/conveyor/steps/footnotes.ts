// Footnotes, which Bun's Markdown lacks. Each `[^label]` becomes a placeholder, and where that lands in the HTML
// shows whether it stood in text or in code.
import { escapeHtml } from "../../syntax/http/escape.ts";
import { uniqueIds, writtenIds } from "./heading-ids.ts";

type Render = (markdown: string) => string;

interface Note {
  html: string;
  id: string;
  number: number;
  /** The ids of the references to it. */
  references: string[];
}

/** A page's Markdown, and the lines of each note by its label in lower case. */
interface Source {
  body: string;
  definitions: Map<string, string[]>;
}

/** The same as HTML, with placeholders for the references. */
interface Rendered {
  body: string;
  texts: Map<string, string>;
  /** The label that each placeholder stands for. */
  labels: string[];
  /** Ids in the page that those of the notes could clash with. */
  ids: Set<string>;
}

const DEFINITION = /^( {0,3})\[\^([^\s[\]]+)\]:[ \t]*/;
const NEXT_DEFINITION = new RegExp(DEFINITION.source, "gm");
/** A backslash escapes the bracket, and `[^a](url)` is a link. */
const REFERENCE = /\\.|\[\^([^\s[\]]+)\](?!\()/g;
const INDENT = /^(?: {4}| {0,3}\t)/;
const BLOCK_START = /^ {0,3}(?:#{1,6}\s|>|[-+*]\s|\d+[.)]\s|```|~~~|<|(?:[-*_]\s*){3,}$|\[[^\]]+\]:)/;

/** No text holds this control character. The braces are punctuation to Markdown, as the brackets were. */
const placeholder = (index: number): string => `{\x02${index}}`;
const PLACEHOLDER = /\{\x02(\d+)\}/g;
const ESCAPED_PLACEHOLDER = /(?:\{|%7B)%02(\d+)(?:\}|%7D)/g;
/** Matches a placeholder in text, and passes over the parts of a page where a link cannot stand. */
const PLACEHOLDER_IN_TEXT =
  /<!--.*?-->|<(pre|code|a|script|style|textarea)[\s>].*?<\/\1>|<[a-z][^<>\x02]*\x02[^<>]*>|\{\x02(\d+)\}/gis;
const END_OF_NOTE = "<!--\x02-->\n";

const linesOf = (markdown: string): string[] => markdown.split(/\r\n?|\n/);

/** The numbers of the lines that start a definition, without those that only show one as an example. */
function definitionLines(lines: string[], render: Render): Set<number> {
  // As a heading, a definition ends there, so the lines below it cannot be taken for a part of its paragraph.
  const marked = lines.map((line, index) => line.replace(DEFINITION, `$1# ${placeholder(index)}`));
  const found = render(marked.join("\n")).matchAll(/<h1[^<>]*>\{\x02(\d+)\}/g);
  return new Set(Array.from(found, ([, index]) => Number(index)));
}

/** Takes the definitions out of a page. One goes on to the end of its paragraph, and through indented blocks. */
function splitDefinitions(lines: string[], starts?: Set<number>): Source {
  const definitions = new Map<string, string[]>();
  const body: string[] = [];
  let open: string[] | undefined;
  lines.forEach((line, index) => {
    const start = starts?.has(index) !== false && DEFINITION.exec(line);
    if (start) {
      open = definitions.getOrInsert((start[2] as string).toLowerCase(), []);
      open.push(line.slice(start[0].length));
      body.push("");
    } else if (open && (!line.trim() || INDENT.test(line) || (open.at(-1)?.trim() && !BLOCK_START.test(line)))) {
      open.push(line.replace(INDENT, ""));
    } else {
      open = undefined;
      body.push(line);
    }
  });
  return { body: body.join("\n"), definitions };
}

/** One run renders it all, so that notes can use the page's link definitions. A quote closes what a note leaves open. */
function renderSource({ body, definitions }: Source, render: Render): Rendered {
  const quoted = [...definitions.values()].map((lines) => `>${lines.map((line) => ` ${line}`).join("\n>")}\n\n`);
  const labels: string[] = [];
  const marked = [...quoted, body]
    .join(END_OF_NOTE)
    .replace(REFERENCE, (written, label?: string) =>
      label && definitions.has(label.toLowerCase()) ? placeholder(labels.push(label) - 1) : written,
    );
  const whole = render(marked);
  const parts = whole.split(END_OF_NOTE);
  const texts = new Map([...definitions.keys()].map((label, index) => [label, parts[index] ?? ""]));
  return { body: parts.at(-1) ?? "", texts, labels, ids: /=["']?fn/.test(whole) ? writtenIds(whole) : new Set() };
}

/** Notes usually end a page. Then a heading in their place shows that they are not in code, and one run is enough. */
function renderWithLastNotes(markdown: string, first: RegExpExecArray, render: Render): Rendered | undefined {
  const { body, definitions } = splitDefinitions(linesOf(markdown.slice(first.index)));
  if (body.trim()) return undefined;
  const rendered = renderSource({ body: `${markdown.slice(0, first.index)}${first[1]}# \x02`, definitions }, render);
  const { body: html } = rendered;
  return html.endsWith(">\x02</h1>\n") ? { ...rendered, body: html.slice(0, html.lastIndexOf("<h1")) } : undefined;
}

function renderWithAnyNotes(markdown: string, render: Render): Rendered | undefined {
  const lines = linesOf(markdown);
  const starts = definitionLines(lines, render);
  return starts.size > 0 ? renderSource(splitDefinitions(lines, starts), render) : undefined;
}

function listItemOf({ html, id, number, references }: Note): string {
  const links = references.map((reference, index) => {
    const name = `Back to reference ${number}${index > 0 ? `-${index + 1}` : ""}`;
    return ` <a href="#${reference}" class="footnote-back" role="doc-backlink" aria-label="${name}">&#8617;&#65038;</a>`;
  });
  return `<li id="${id}">\n${html.replace(/(?:<\/p>\n)?$/, (end) => links.join("") + end)}</li>\n`;
}

/** Turns the placeholders that stood in code or in a tag back into what was written. */
function restore(labels: string[], html: string): string {
  if (!html.includes("\x02") && !html.includes("%02")) return html;
  return html
    .replace(PLACEHOLDER, (_, index: string) => `[^${escapeHtml(labels[Number(index)] ?? "")}]`)
    .replace(ESCAPED_PLACEHOLDER, (_, index: string) => encodeURI(`[^${labels[Number(index)]}]`));
}

/** The HTML of a page and its notes, or undefined if it refers to none. */
export function renderWithFootnotes(markdown: string, render: Render): string | undefined {
  NEXT_DEFINITION.lastIndex = markdown.lastIndexOf("\n", markdown.indexOf("[^")) + 1;
  const first = NEXT_DEFINITION.exec(markdown);
  const rendered = first && (renderWithLastNotes(markdown, first, render) ?? renderWithAnyNotes(markdown, render));
  if (!rendered) return undefined;
  const { body, texts, labels, ids } = rendered;
  const claim = uniqueIds(ids);
  const notes = new Map<string, Note>();
  const noteFor = (label: string): Note =>
    notes.getOrInsertComputed(label, () => {
      const html = (texts.get(label) ?? "").replace(/^<blockquote>\n|<\/blockquote>\n$/g, "");
      return { html, id: claim(`fn-${notes.size + 1}`), number: notes.size + 1, references: [] };
    });
  const linkReferences = (html: string): string =>
    restore(
      labels,
      html.replace(PLACEHOLDER_IN_TEXT, (passed, _element, index?: string) => {
        if (index === undefined) return passed;
        const { id, number, references } = noteFor(labels[Number(index)]?.toLowerCase() ?? "");
        references.push(claim(`fnref-${number}`));
        const attributes = `href="#${id}" id="${references.at(-1)}" role="doc-noteref" aria-label="Footnote ${number}"`;
        return `<sup class="footnote-ref"><a ${attributes}>${number}</a></sup>`;
      }),
    );

  const page = linkReferences(body);
  if (notes.size === 0) return undefined;
  // A note that nothing refers to is listed too, so that no text is lost.
  for (const label of texts.keys()) noteFor(label);
  for (const note of notes.values()) note.html = linkReferences(note.html);
  const list = `<ol>\n${[...notes.values()].map(listItemOf).join("")}</ol>\n`;
  return `${page}<section class="footnotes" role="doc-endnotes" aria-label="Footnotes">\n${list}</section>\n`;
}
