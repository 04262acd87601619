// Takes comments and white space out of a style sheet. No rule or value is merged, dropped or respelled.
import { type CSSToken, TokenType } from "@csstools/css-tokenizer";
import { isLicence } from "./comments.ts";
import { isBlank, parseStatements, propertyOf, type Statement, textOf, valueIn } from "./statements.ts";

const NO_SPACE_AFTER = new Set([TokenType.Comma, TokenType.OpenParen, TokenType.Function]);
const NO_SPACE_BEFORE = new Set([TokenType.Comma, TokenType.CloseParen]);
/** A space after such an escape would become a part of it. */
const OPEN_ESCAPE = /\\[\da-f]{1,6}$/i;

function licencesIn(gap: CSSToken[]): string {
  return textOf(gap.filter(([type, text]) => type === TokenType.Comment && isLicence(text)));
}

function shrinkGap(gap: CSSToken[], left: CSSToken, right: CSSToken): string {
  // A comment with no space beside it keeps two tokens apart, or is a hack for an old browser.
  const isNeeded = gap.every(([type]) => type === TokenType.Comment) || OPEN_ESCAPE.test(left[1]) || licencesIn(gap);
  if (isNeeded) return textOf(gap);
  return NO_SPACE_AFTER.has(left[0]) || NO_SPACE_BEFORE.has(right[0]) ? "" : " ";
}

function shrink(tokens: CSSToken[]): string {
  let text = "";
  let left: CSSToken | undefined;
  let gap: CSSToken[] = [];
  for (const token of tokens) {
    if (isBlank(token)) {
      gap.push(token);
      continue;
    }
    if (gap.length > 0) text += left ? shrinkGap(gap, left, token) : licencesIn(gap);
    text += token[1];
    left = token;
    gap = [];
  }
  return text + licencesIn(gap);
}

/** Scripts and style queries see the value of a custom property as it was written, spaces and all. */
function mentionsCustomProperty(tokens: CSSToken[]): boolean {
  return tokens.some((token) => token[0] === TokenType.Ident && valueIn(token).startsWith("--"));
}

function minifyStatement(statement: Statement): string {
  const { lead, tokens } = statement;
  // Whether @charset counts depends on its exact bytes, and on nothing standing before it.
  if (/^@charset$/i.test(tokens[0]?.[1] ?? "")) return textOf(lead) + textOf(tokens);
  const licences = licencesIn(lead);
  const property = propertyOf(statement);
  const isVerbatim = property === "initial-value" || property === "result" || mentionsCustomProperty(tokens);
  if (!property) return licences + (isVerbatim ? textOf(tokens) : shrink(tokens));

  const colon = tokens.findIndex(([type]) => type === TokenType.Colon);
  const value = tokens.slice(colon + 1);
  if (!isVerbatim) return `${licences}${shrink(tokens.slice(0, colon))}:${shrink(value)}`;
  // To older browsers, a value of one space is valid and an empty one is not.
  if (value.length > 1 && value[0]?.[0] === TokenType.Whitespace) value.shift();
  return `${licences}${shrink(tokens.slice(0, colon))}:${textOf(value)}`;
}

export function minifyCss(css: string): string {
  const statements = parseStatements(css);
  const parts = statements.map((statement, index) => {
    const next = statements[index + 1];
    const endsBlock = next?.closer === "}" && next.tokens.length === 0 && !licencesIn(next.lead);
    const isSpare = statement.closer === ";" && endsBlock && propertyOf(statement);
    return minifyStatement(statement) + (isSpare ? "" : statement.closer);
  });
  return parts.join("");
}
