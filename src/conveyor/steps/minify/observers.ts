// What a page's styles and scripts can tell about its white space and comments.
import { type CSSToken, TokenType } from "@csstools/css-tokenizer";
import { isBlank, parseStatements, propertyOf, type Statement, textOf, valueIn } from "./statements.ts";
import { Unreadable } from "./unreadable.ts";

/** Stands for every element, among the marks of elements: `name`, `.class` and `#id`, in lower case. */
export const ANY_ELEMENT = "*";

export interface Sheet {
  /** Any element whose white space the sheet may show has one of these marks. */
  preserved: string[];
  imports: string[];
}

export const UNKNOWN_SHEET: Sheet = { preserved: [ANY_ELEMENT], imports: [] };

const SPACE_PROPERTY = /^(?:white-space(?:-collapse)?|-webkit-user-modify)$/;
const COLLAPSING_VALUE = /^[^:]*:\s*(?:normal|nowrap|collapse|inherit|initial|unset)\s*(?:!\s*important\s*)?$/i;

/** For each selector of a list, one mark that its subject must have. */
function subjectsOf(selectors: CSSToken[]): string[] {
  const marks: string[] = [];
  let mark = ANY_ELEMENT;
  let isGenerated = false;
  let depth = 0;
  let previous = ",";
  for (const token of selectors.slice(0, selectors.findLastIndex((one) => !isBlank(one)) + 1)) {
    const [type, text] = token;
    if (type === TokenType.Comment) continue;
    if (type === TokenType.Function || text === "(" || text === "[") depth++;
    else if (text === ")" || text === "]") depth--;
    else if (depth > 0) continue;
    else if (text === ",") {
      if (!isGenerated) marks.push(mark);
      [mark, isGenerated] = [ANY_ELEMENT, false];
    } else if (type === TokenType.Whitespace || /^[>+~|]$/.test(text)) mark = ANY_ELEMENT;
    else if (type === TokenType.Hash) mark = `#${valueIn(token)}`;
    else if (type === TokenType.Ident && previous === ":") isGenerated ||= /^(?:before|after|marker)$/i.test(text);
    else if (type === TokenType.Ident) mark = (previous === "." ? "." : "") + valueIn(token);
    previous = text;
  }
  return [...marks, ...(isGenerated ? [] : [mark])].map((one) => one.toLowerCase());
}

function styledBy({ parent }: Statement): string[] {
  if (!parent) return [ANY_ELEMENT];
  if (parent.tokens[0]?.[0] !== TokenType.AtKeyword) return subjectsOf(parent.tokens);
  // Conditions only narrow the rule around them. Any other at-rule, such as @keyframes, may reach any element.
  return /^(?:media|supports|container|layer)$/i.test(valueIn(parent.tokens[0])) ? styledBy(parent) : [ANY_ELEMENT];
}

function isKeyframe({ parent }: Statement): boolean {
  return /keyframes$/i.test(valueIn(parent?.parent?.tokens[0]));
}

export function surveySheet(css: string): Sheet {
  const sheet: Sheet = { preserved: [], imports: [] };
  try {
    for (const statement of parseStatements(css)) {
      const { tokens } = statement;
      if (tokens[0]?.[0] === TokenType.AtKeyword && /^import$/i.test(valueIn(tokens[0]))) {
        sheet.imports.push(valueIn(tokens.find(([type]) => type === TokenType.String || type === TokenType.URL)));
      } else if (SPACE_PROPERTY.test(propertyOf(statement) ?? "") && !COLLAPSING_VALUE.test(textOf(tokens))) {
        sheet.preserved.push(...(isKeyframe(statement) ? [ANY_ELEMENT] : styledBy(statement)));
      }
    }
  } catch (error) {
    if (error instanceof Unreadable) return UNKNOWN_SHEET;
    throw error;
  }
  return sheet;
}

const OBSERVING_CODE = new RegExp(
  [
    // It reads text or markup. Merely assigning to these is harmless.
    /\b(?:textContent|(?:inner|outer)(?:HTML|Text)|nodeValue|wholeText)\b(?!\s*=[^=])|\.text\b|getHTML|XMLSerializer/,
    // It walks nodes other than elements.
    /childNodes|(?:first|last)Child|(?:next|previous)Sibling|ChildNodes|TreeWalker|NodeIterator|isEqualNode/,
    /Range|Selection|MutationObserver|\.evaluate\b|assignedNodes/,
    // It changes how white space is shown, or moves text to where it may be.
    /white-?[sS]pace|[cC]ontent[eE]ditable|designMode|attachShadow|[sS]tyle[sS]heet/,
    /\.(?:append|prepend|insert|replace[CW]|before|after|moveBefore)/,
    // It brings in code that cannot be seen from here.
    /\b(?:import|eval|Function|fetch|XMLHttpRequest)\b|\bexport\b[^;]*\bfrom\b|\.write|<(?:script|style|link)/,
    /\.(?:href|src)\s*=[^=]|["'](?:href|src)["']/,
  ]
    .map(({ source }) => source)
    .join("|"),
);

/** Whether a script names any of the browser's ways to tell that white space or a comment has gone. */
export function mayObserve(code: string): boolean {
  return OBSERVING_CODE.test(code);
}
