import { InputError } from "../error.ts";
import type { Bytes } from "../text/bytes.ts";
import { startOf } from "../text/unicode.ts";
import type { ExprOptions } from "./types.ts";

const MAX_DEPTH = 256;
const SPACE = /[ \t\n]*/y;
const TOKEN = /[a-z]\w*|-[a-z_]\w*|-?\d+|[=!]~|[=!<>]=|&&|\|\||%\{|\$\d|./isy;

/** A position in an expression. Strings and regular expressions are read raw, and the rest as tokens. */
export class Scanner {
  private position = 0;
  private depth = 0;

  constructor(
    private readonly source: Bytes,
    readonly options: ExprOptions,
  ) {}

  /** Takes what a sticky pattern matches right here. */
  read(pattern: RegExp): Bytes | undefined {
    pattern.lastIndex = this.position;
    const text = pattern.exec(this.source)?.[0];
    this.position += text?.length ?? 0;
    return text;
  }

  /** Takes everything through the next `delimiter`, and gives what came before it. */
  readUntil(delimiter: Bytes): Bytes | undefined {
    const end = this.source.indexOf(delimiter, this.position);
    if (end < 0) return undefined;
    const text = this.source.slice(this.position, end);
    this.position = end + delimiter.length;
    return text;
  }

  /** The next token, or "" at the end. Moves past the space before it. */
  peek(): Bytes {
    this.read(SPACE);
    TOKEN.lastIndex = this.position;
    return TOKEN.exec(this.source)?.[0] ?? "";
  }

  next(): Bytes {
    const token = this.peek();
    this.position += token.length;
    return token;
  }

  accept(...tokens: Bytes[]): boolean {
    const found = tokens.includes(this.peek());
    if (found) this.next();
    return found;
  }

  expect(token: Bytes): void {
    if (!this.accept(token)) throw this.expected(`"${token}"`);
  }

  expected(what: string, hint?: string): InputError {
    const rest = startOf(this.source.slice(this.position), 30);
    return new InputError(`expected ${what} ${rest ? `at "${rest}"` : "at the end of the expression"}`, hint);
  }

  nested<T>(parse: () => T): T {
    if (++this.depth > MAX_DEPTH) throw new InputError(`the expression is nested more than ${MAX_DEPTH} deep`);
    const result = parse();
    this.depth--;
    return result;
  }
}
