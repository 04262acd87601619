// Splits a style sheet into statements, without knowing any property, selector or at-rule.
import { type CSSToken, mirrorVariantType, TokenType, tokenize } from "@csstools/css-tokenizer";
import { Unreadable } from "./unreadable.ts";

/** A declaration, an at-rule with no block, or what stands before a block. */
export interface Statement {
  /** The white space and comments before it. */
  lead: CSSToken[];
  tokens: CSSToken[];
  closer: "{" | ";" | "}" | "";
  /** What opened the block that it is in. */
  parent: Statement | undefined;
}

export function isBlank([type]: CSSToken): boolean {
  return type === TokenType.Whitespace || type === TokenType.Comment;
}

export function textOf(tokens: CSSToken[]): string {
  return tokens.map(([, text]) => text).join("");
}

/** The decoded value of a name, string or URL. */
export function valueIn(token: CSSToken | undefined): string {
  const details = token?.[4];
  return details && "value" in details ? String(details.value) : "";
}

/** The property that a statement sets, in lower case. */
export function propertyOf({ tokens, closer, parent }: Statement): string | undefined {
  if (!parent || closer === "{" || tokens[0]?.[0] !== TokenType.Ident) return undefined;
  const second = tokens.find((token, index) => index > 0 && !isBlank(token));
  return second?.[0] === TokenType.Colon ? valueIn(tokens[0]).toLowerCase() : undefined;
}

/** The value of a custom property may hold blocks. */
function isCustom({ tokens, parent }: Statement): boolean {
  return parent !== undefined && tokens[0]?.[0] === TokenType.Ident && valueIn(tokens[0]).startsWith("--");
}

const CLOSING_BRACKETS = new Set([TokenType.CloseParen, TokenType.CloseSquare, TokenType.CloseCurly]);

export function parseStatements(css: string): Statement[] {
  const statements: Statement[] = [];
  const awaited: TokenType[] = [];
  let current: Statement = { lead: [], tokens: [], closer: "", parent: undefined };
  const close = (closer: Statement["closer"], parent: Statement | undefined): void => {
    current.closer = closer;
    statements.push(current);
    current = { lead: [], tokens: [], closer: "", parent };
  };
  const onParseError = ({ sourceStart }: { sourceStart: number }): never => {
    throw new Unreadable("a string, comment, escape or url() is malformed", sourceStart);
  };

  for (const token of tokenize({ css }, { onParseError })) {
    const [type, text, offset] = token;
    const isOutermost = awaited.length === 0;
    if (type === TokenType.EOF) break;
    if (current.tokens.length === 0 && isBlank(token)) current.lead.push(token);
    else if (isOutermost && type === TokenType.Semicolon) close(";", current.parent);
    else if (isOutermost && type === TokenType.OpenCurly && !isCustom(current)) close("{", current);
    else if (isOutermost && type === TokenType.CloseCurly && current.parent) close("}", current.parent.parent);
    else {
      const mirror = type === TokenType.Function ? TokenType.CloseParen : mirrorVariantType(type);
      if (CLOSING_BRACKETS.has(type)) {
        if (awaited.pop() !== type) throw new Unreadable(`this ${text} closes nothing`, offset);
      } else if (mirror) awaited.push(mirror);
      current.tokens.push(token);
    }
  }
  if (awaited.length > 0 || current.parent) {
    const open = awaited.length > 0 ? current : current.parent;
    throw new Unreadable("a bracket is never closed", open?.tokens[0]?.[2] ?? css.length);
  }
  close("", undefined);
  return statements;
}
