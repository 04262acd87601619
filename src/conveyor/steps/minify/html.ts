// Shrinks a page by small edits to its source, which is parsed as a browser would. Tags are never touched,
// and white space is shortened but not removed, since CSS can lay out any element inline.
import { parse, html as spec, type DefaultTreeAdapterTypes as Tree } from "parse5";
import { HASH_SOURCE } from "../../../engine/verbatim.ts";
import { isLicence } from "./comments.ts";
import { minifyCss } from "./css.ts";
import { attributeOf, elementsOf, isProgram } from "./elements.ts";
import { minifyJavaScript } from "./javascript.ts";
import { ANY_ELEMENT } from "./observers.ts";
import { type PageSurvey, type ReadLinked, surveyPage, UNKNOWN_PAGE } from "./page-survey.ts";
import { Unreadable } from "./unreadable.ts";

export interface PageContext {
  /** It will become a part of something larger, whose styles and scripts are not known. */
  isPart: boolean;
  hashesInlineCode: boolean;
  read: ReadLinked;
  warn(language: string, fault: Unreadable): void;
}

type Parent = Tree.Element | Tree.Document;

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Their content is shown as it is, is not markup, or is not parsed alike by all browsers. */
const VERBATIM_ELEMENTS = new Set(
  "pre listing plaintext xmp textarea title script style template iframe noembed noframes noscript select output".split(
    " ",
  ),
);
const TABLE_PARTS = new Set(["table", "thead", "tbody", "tfoot", "tr", "colgroup"]);
/** Conditional comments, and the markers that proxies and search engines act on. */
const INSTRUCTION = /^<!--\s*(?:\[|<!\[|\/?(?:esi|sse|noindex|email_off|htdig_noindex)\b|googleo(?:n|ff))/i;
const SPACE = /[\t\n\r ]+/g;

function keepsContent(element: Tree.Element): boolean {
  return element.namespaceURI !== spec.NS.HTML || VERBATIM_ELEMENTS.has(element.tagName);
}

function showsSpace(element: Tree.Element, { preserved }: PageSurvey): boolean {
  if (preserved.has(ANY_ELEMENT) || preserved.has(element.tagName)) return true;
  return element.attrs.some(({ name, value }) => {
    if (name === "style") return /white-space|user-modify|\\/i.test(value);
    if (name === "id") return preserved.has(`#${value.toLowerCase()}`);
    if (name !== "class") return name === "contenteditable";
    return value.split(/[\t\n\f\r ]/).some((word) => preserved.has(`.${word.toLowerCase()}`));
  });
}

/** The text of the nearest sibling that is not a comment, if that is a text node. */
function textBeside(siblings: Tree.ChildNode[], index: number, step: 1 | -1): string | undefined {
  let at = index + step;
  while (siblings[at]?.nodeName === "#comment") at += step;
  const node = siblings[at];
  return node && "value" in node ? node.value : undefined;
}

/** Whether a comment keeps apart text that would be parsed or drawn differently if it were joined. */
function separates(html: string, start: number, parent: Parent, index: number): boolean {
  // The two sides could make a tag, a character reference or one line ending.
  if (start > 0 && !/[\t\n >]/.test(html.charAt(start - 1))) return true;
  // White space by itself stays in a table and is not drawn in a flex box. Joined to words, it goes with them.
  if (TABLE_PARTS.has(parent.nodeName)) return true;
  const [before, after] = [textBeside(parent.childNodes, index, -1), textBeside(parent.childNodes, index, 1)];
  return before !== undefined && after !== undefined && /[^\t\n ]/.test(before + after);
}

function isRemark(comment: string): boolean {
  return /^<!--.*-->$/s.test(comment) && !INSTRUCTION.test(comment) && !isLicence(comment);
}

function textEdits(html: string, document: Tree.Document, survey: PageSurvey): Edit[] {
  const edits: Edit[] = [];
  const parents: [Parent, keepsSpace: boolean][] = [[document, false]];
  for (const [parent, keepsSpace] of parents) {
    const shorten = (space: string): string => (parent.nodeName === "head" ? "" : /[\n\r]/.test(space) ? "\n" : " ");
    for (const [index, node] of parent.childNodes.entries()) {
      if ("tagName" in node) {
        if (!keepsContent(node)) parents.push([node, keepsSpace || showsSpace(node, survey)]);
        continue;
      }
      const { startOffset: start = 0, endOffset: end = 0 } = node.sourceCodeLocation ?? {};
      const source = html.slice(start, end);
      if (node.nodeName === "#comment" && isRemark(source)) {
        edits.push({ start, end, text: separates(html, start, parent, index) ? "<!---->" : "" });
      } else if (node.nodeName === "#text" && !keepsSpace && !source.includes("<")) {
        // With a "<" in it, the source of a text node may span tags that the parser ignored or moved.
        edits.push({ start, end, text: source.replace(SPACE, shorten) });
      }
    }
  }
  return edits;
}

/** The edit that shrinks an inline script or style sheet. */
function codeEdits(html: string, element: Tree.Element, { isObserved }: PageSurvey, { warn }: PageContext): Edit[] {
  const isSheet = element.tagName === "style" && /^(?:text\/css)?$/i.test(attributeOf(element, "type") ?? "");
  const isScript = isProgram(element) && attributeOf(element, "src") === undefined;
  const { startTag, endTag } = element.sourceCodeLocation ?? {};
  if (!(isSheet || isScript) || element.namespaceURI !== spec.NS.HTML || !startTag || !endTag) return [];
  // A script can pick out code by its other attributes, to show it as an example.
  if (isObserved && element.attrs.some(({ name }) => !/^(?:type|language|media|nonce)$/.test(name))) return [];
  const [start, end] = [startTag.endOffset, endTag.startOffset];
  try {
    const text = (isSheet ? minifyCss : minifyJavaScript)(html.slice(start, end));
    // After "<!--" in a script, where the element ends depends on text that may have gone.
    return isScript && /<!--|<\/script/i.test(text) ? [] : [{ start, end, text }];
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    warn(isSheet ? "style sheet" : "script", new Unreadable(error.message, start + error.offset));
    return [];
  }
}

function applyEdits(html: string, edits: Edit[]): string {
  let result = "";
  let done = 0;
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start)) {
    result += html.slice(done, start) + text;
    done = end;
  }
  return result + html.slice(done);
}

export async function minifyHtml(html: string, context: PageContext): Promise<string> {
  // With scripting off, the styles in <noscript> are parsed too.
  const document = parse(html, { sourceCodeLocationInfo: true, scriptingEnabled: false });
  const elements = elementsOf(document);
  const survey = context.isPart ? UNKNOWN_PAGE : await surveyPage(elements, context.read);
  const isHashed =
    context.hashesInlineCode ||
    elements.some((element) => element.tagName === "meta" && HASH_SOURCE.test(attributeOf(element, "content") ?? ""));
  return applyEdits(html, [
    ...(survey.isObserved ? [] : textEdits(html, document, survey)),
    ...(isHashed ? [] : elements.flatMap((element) => codeEdits(html, element, survey, context))),
  ]);
}
