// Finds where in a page white space and comments may matter, from all of its styles and scripts.
import type { DefaultTreeAdapterTypes as Tree } from "parse5";
import { attributeOf, isProgram, textIn } from "./elements.ts";
import { ANY_ELEMENT, mayObserve, type Sheet, surveySheet, UNKNOWN_SHEET } from "./observers.ts";

/** What `parse` makes of the text at a URL, or undefined if that text cannot be known now. */
export type ReadLinked = <T>(url: string, parse: (text: string) => T) => Promise<T | undefined>;

export interface PageSurvey {
  /** A script may notice any change to the page's text or comments. */
  isObserved: boolean;
  /** The marks of the elements whose white space may be shown. */
  preserved: Set<string>;
}

export const UNKNOWN_PAGE: PageSurvey = { isObserved: true, preserved: new Set([ANY_ELEMENT]) };

/** This ends a circle of imports. */
const MOST_SHEETS = 100;

function surveyScript(code: string): { observes: boolean; code: string } {
  return { observes: mayObserve(code), code: code.toLowerCase() };
}

function importedUrl(url: string, importer: string): string {
  return /^(?:\/|[a-z][\w+.-]*:)/i.test(url) ? url : importer.replace(/[^/?#]*(?:[?#].*)?$/s, "") + url;
}

async function preservedBy(inline: Sheet[], linked: string[], read: ReadLinked): Promise<Set<string>> {
  const preserved = inline.flatMap((sheet) => sheet.preserved);
  const urls = new Set([...linked, ...inline.flatMap((sheet) => sheet.imports)]);
  for (const url of urls) {
    const sheet = (urls.size <= MOST_SHEETS && (await read(url, surveySheet))) || UNKNOWN_SHEET;
    preserved.push(...sheet.preserved);
    for (const imported of sheet.imports) urls.add(importedUrl(imported, url));
  }
  return new Set(preserved);
}

export async function surveyPage(elements: Tree.Element[], readLinked: ReadLinked): Promise<PageSurvey> {
  const hasBase = elements.some((element) => element.tagName === "base" && attributeOf(element, "href"));
  const read: ReadLinked = hasBase ? async () => undefined : readLinked;
  const scripts: ReturnType<typeof surveyScript>[] = [];
  const sheets: Sheet[] = [];
  const links: string[] = [];
  for (const element of elements) {
    const { tagName, attrs } = element;
    for (const { name, value } of attrs) {
      if (name.startsWith("on") || name === "srcdoc" || /^\s*javascript:/i.test(value))
        scripts.push(surveyScript(value));
      if (name === "shadowrootmode") sheets.push(UNKNOWN_SHEET);
    }
    if (tagName === "style") sheets.push(surveySheet(textIn(element)));
    if (tagName === "link" && /stylesheet/i.test(attributeOf(element, "rel") ?? "")) {
      links.push(attributeOf(element, "href") ?? "");
    }
    if (!isProgram(element)) continue;
    const url = attributeOf(element, "src") ?? attributeOf(element, "href");
    const script = url === undefined ? surveyScript(textIn(element)) : await read(url, surveyScript);
    if (!script) return UNKNOWN_PAGE;
    scripts.push(script);
  }
  if (scripts.some(({ observes }) => observes)) return UNKNOWN_PAGE;

  const preserved = await preservedBy(sheets, links, read);
  // A script that names a class or an id may give it to any element.
  const isNamed = (mark: string): boolean =>
    /^[.#]/.test(mark) && scripts.some(({ code }) => code.includes(mark.slice(1)));
  if ([...preserved].some(isNamed)) preserved.add(ANY_ELEMENT);
  return { isObserved: false, preserved };
}
