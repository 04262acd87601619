import { InputError } from "../error.ts";
import { compilePattern, type Groups, type Pattern } from "../pcre/index.ts";
import type { Bytes } from "../text/bytes.ts";

export interface LegacyScope {
  /** Substitutes `$variables`. */
  expand(text: Bytes): Bytes;
  isAccessible(url: Bytes): boolean;
  /** `$0` to `$9`. Every regular expression replaces them, with nothing if it fails. */
  groups: Groups;
}

type Condition = (scope: LegacyScope) => boolean;

interface Token {
  /** "string", "regex" or the operator itself. */
  kind: string;
  text: Bytes;
}

const MAX_DEPTH = 1000;
const OPERATOR = /&&|\|\||[=!<>]=?|[()]|-A/y;
const SPACE = /[ \t-\r]*/y;
const QUOTED = /'((?:\\.|[^\\'])*)(?:(')|\\?$)/sy;
const REGEX = /\/((?:\\.|[^\\/])*)(?:(\/)|\\?$)/sy;
const BARE = /(?:\\.?|(?!&&|\|\|)[^ \t-\r()=!<>])+/sy;

const COMPARISONS: Record<string, (left: Bytes, right: Bytes) => boolean> = {
  "=": (left, right) => left === right,
  "!=": (left, right) => left !== right,
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
};

/** Backslashes are dropped everywhere, so a regular expression needs `\\.` for a literal dot. */
function unquote(text: Bytes): Bytes {
  return text.replace(/\\(.)/gs, "$1");
}

function tokenize(source: Bytes): Token[] {
  const tokens: Token[] = [];
  let position = 0;
  const read = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(source);
    position += match?.[0].length ?? 0;
    return match;
  };
  for (read(SPACE); position < source.length; read(SPACE)) {
    const previous = tokens.at(-1);
    const operator = read(OPERATOR)?.[0];
    if (operator) {
      tokens.push({ kind: operator === "==" ? "=" : operator, text: operator });
      continue;
    }
    const regex = previous?.kind === "-A" ? null : read(REGEX);
    const enclosed = regex ?? read(QUOTED);
    // Text that is never closed counts as empty.
    const text = unquote((enclosed ? enclosed[2] && enclosed[1] : read(BARE)?.[0]) ?? "");
    if (regex || previous?.kind !== "string") tokens.push({ kind: regex ? "regex" : "string", text });
    else previous.text += previous.text ? ` ${text}` : text;
  }
  return tokens;
}

/** Variables are substituted in the pattern too, so it is compiled when it is used. */
function matcher(subject: Bytes, regex: Bytes): Condition {
  let compiled: { source: Bytes; pattern: Pattern } | undefined;
  return (scope) => {
    const text = scope.expand(subject);
    const source = scope.expand(regex);
    if (compiled?.source !== source) compiled = { source, pattern: compilePattern(source) };
    const match = compiled.pattern.exec(text);
    scope.groups = match?.groups ?? [];
    return match !== undefined;
  };
}

class Parser {
  private position = 0;
  /** Whether `&&` or `||` has been read, so that what follows may never be evaluated. */
  private skippable = false;

  constructor(private readonly tokens: Token[]) {}

  parse(): Condition {
    const condition = this.chain(0) ?? (() => false);
    const extra = this.tokens[this.position];
    if (extra) throw new InputError(`unexpected "${extra.text}" in the expression`);
    return condition;
  }

  private take(...kinds: string[]): Token | undefined {
    return kinds.includes(this.tokens[this.position]?.kind ?? "") ? this.tokens[this.position++] : undefined;
  }

  private atEnd(): boolean {
    return (this.tokens[this.position]?.kind ?? ")") === ")";
  }

  /** Apache notices something missing only when it evaluates that part: `a || b =` is true. */
  private missing(what: string, skippable = this.skippable): Condition {
    const error = new InputError(`the expression lacks ${what}`);
    if (!skippable || !this.atEnd()) throw error;
    return () => {
      throw error;
    };
  }

  /** `&&` and `||` have the same precedence and group to the right: `a && b || c` is `a && (b || c)`. */
  private chain(depth: number): Condition | undefined {
    const skippable = this.skippable;
    const left = this.operand(depth);
    const operator = left && this.take("&&", "||")?.kind;
    if (!left || !operator) return left;
    // Nothing is skipped while a regular expression is still to come, because it sets $1.
    const regexFollows = this.tokens.slice(this.position).some((token) => token.kind === "regex");
    this.skippable = true;
    const right = this.chain(depth + 1);
    if (!right) return this.missing(`a condition after "${operator}"`, skippable);
    const decisive = operator === "||";
    return (scope) => {
      if (left(scope) !== decisive) return right(scope);
      if (regexFollows) right(scope);
      return decisive;
    };
  }

  private operand(depth: number, negated = false): Condition | undefined {
    if (depth > MAX_DEPTH) throw new InputError("the expression is too long or too deeply nested");
    if (this.take("!")) {
      const inner = this.operand(depth + 1, true);
      return inner ? (scope) => !inner(scope) : this.empty(false);
    }
    if (this.take("(")) {
      const skippable = this.skippable;
      const inner = this.chain(depth + 1) ?? this.empty(true);
      return this.take(")") ? inner : this.missing('a ")"', skippable);
    }
    if (this.take("-A")) {
      const url = this.take("string");
      return url ? (scope) => scope.isAccessible(scope.expand(url.text)) : this.missing('a URL after "-A"');
    }
    const left = this.take("string");
    if (!left) return undefined;
    // "!" binds tighter than a comparison, which makes `!a = b` an error.
    return (negated ? undefined : this.comparison(left.text)) ?? ((scope) => scope.expand(left.text) !== "");
  }

  /** `()` is true, and `!` with nothing after it is false. */
  private empty(value: boolean): Condition {
    return this.atEnd() ? () => value : this.missing("a value");
  }

  private comparison(left: Bytes): Condition | undefined {
    const operator = this.take(...Object.keys(COMPARISONS))?.kind ?? "";
    const holds = COMPARISONS[operator];
    if (!holds) return undefined;
    const regex = operator === "=" || operator === "!=" ? this.take("regex") : undefined;
    if (regex) {
      const matches = matcher(left, regex.text);
      return (scope) => matches(scope) === (operator === "=");
    }
    const right = this.take("string");
    if (!right) return this.missing(`a value after "${operator}"`);
    return (scope) => holds(scope.expand(left), scope.expand(right.text));
  }
}

/**
 * A condition in the SSI language of Apache 2.2. Evaluating it can throw an InputError too: for a bad
 * regular expression, and for an unfinished part that `&&` or `||` might have skipped.
 */
export function parseLegacyCondition(source: Bytes): Condition {
  return new Parser(tokenize(source)).parse();
}
