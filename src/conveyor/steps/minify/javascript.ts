// Takes comments and white space out of a script. Every token stays as it was written, since a program can see
// the names of its functions and parameters, and an escape may be all that carries a character through a charset.
import { type Comment, parse, type Token, tokTypes } from "acorn";
import { isLicence } from "./comments.ts";
import { Unreadable } from "./unreadable.ts";

interface Script {
  tokens: Token[];
  comments: Comment[];
  /** The offsets at which a statement ends without a semicolon. */
  openEnds: Set<number>;
}

function parseAs(code: string, sourceType: "script" | "module"): Script {
  const script: Script = { tokens: [], comments: [], openEnds: new Set() };
  parse(code, {
    ecmaVersion: "latest",
    sourceType,
    onToken: script.tokens,
    onComment: script.comments,
    onInsertedSemicolon: (offset) => script.openEnds.add(offset),
  });
  return script;
}

/** Nothing in a file says whether it is a module. If it is neither, the reading that got further has the real error. */
function parseScript(code: string): Script {
  let furthest = new Unreadable("", -1);
  for (const sourceType of ["script", "module"] as const) {
    try {
      return parseAs(code, sourceType);
    } catch (error) {
      const { message, pos = 0 } = error as Error & { pos?: number };
      if (pos > furthest.offset) furthest = new Unreadable(message.replace(/ \(\d+:\d+\)$/, ""), pos);
    }
  }
  throw furthest;
}

const WORD_CHARACTER = /[\w$\\\x80-\uffff]/;
/** Pairs that would become another operator, open a comment, or mean something to the HTML around a script. */
const FUSING_PAIRS = new Set(["++", "--", "//", "/*", "<!", "</", "->"]);

function wouldFuse(code: string, left: Token, right: Token): boolean {
  const [last, first] = [code.charAt(left.end - 1), code.charAt(right.start)];
  if (left.type === tokTypes.num && first === ".") return true;
  const takesLetters = left.type === tokTypes.num || left.type === tokTypes.regexp || left.type === tokTypes.name;
  return ((takesLetters || WORD_CHARACTER.test(last)) && WORD_CHARACTER.test(first)) || FUSING_PAIRS.has(last + first);
}

/** Besides licences, an interpreter's line and Internet Explorer's conditional code stay. */
function matters(comment: string): boolean {
  return isLicence(comment) || /^#!|^\/[*/]@/.test(comment);
}

export function minifyJavaScript(code: string): string {
  const { tokens, comments, openEnds } = parseScript(code);
  let minified = "";
  let left: Token | undefined;
  let nextComment = 0;
  for (const right of tokens) {
    const gap = code.slice(left?.end ?? 0, right.start);
    // A function whose body is only a comment is an old way to write a long string.
    const isWholeBody = left?.type === tokTypes.braceL && right.type === tokTypes.braceR && gap.includes("/*");
    let keepsGap = false;
    for (
      let comment = comments[nextComment];
      comment && comment.end <= right.start;
      comment = comments[++nextComment]
    ) {
      keepsGap ||= isWholeBody || matters(code.slice(comment.start, comment.end));
    }
    if (keepsGap) minified += gap;
    else if (gap && left && right.type !== tokTypes.eof) {
      if (openEnds.has(left.end) && right.type !== tokTypes.braceR) minified += "\n";
      else if (wouldFuse(code, left, right)) minified += " ";
    }
    minified += code.slice(right.start, right.end);
    left = right;
  }
  return minified;
}
