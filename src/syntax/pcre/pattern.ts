import { type Bytes, lower } from "../text/bytes.ts";
import { isCheap } from "./cost.ts";
import { isOneText, literalPrefix, spellings } from "./literals.ts";
import { type PatternOptions, parsePattern } from "./parse.ts";
import { countedSearch, type Found, type Groups, MatchLimitError, type Search, toRegExp } from "./search.ts";
import { translate } from "./translate.ts";
import type { PatternTree } from "./tree.ts";

export interface Pattern {
  source: Bytes;
  /** Compiled to ignore case, or `(?i)` applies to some of the prefix. */
  ignoreCase: boolean;
  /** Text that every matching subject starts with, "" if unknown. In lower case if any of it ignores case. */
  prefix: Bytes;
  tree: PatternTree;
  /** The first match at or after `from`. `^` and lookbehinds see the whole subject. May throw MatchLimitError. */
  exec(subject: Bytes, from?: number): Match | undefined;
  test(subject: Bytes): boolean;
}

export interface Match extends Found {
  named: Record<string, Bytes | undefined> | undefined;
}

/** Compiles PCRE as Apache does: on bytes, with `.` matching a newline and `$` only the very end. */
export function compilePattern(source: Bytes, options: PatternOptions = {}): Pattern {
  return new CompiledPattern(source, options);
}

/** Up to `limit` strings that a pattern spells out, or none if it has an open-ended part. */
export function literalMatches(pattern: Pattern, limit: number): Bytes[] {
  if (isOneText(pattern.tree.root)) return [pattern.prefix];
  try {
    return (spellings(pattern.tree.root, limit) ?? []).filter((text) => pattern.test(text)).slice(0, limit);
  } catch (error) {
    if (error instanceof MatchLimitError) return [];
    throw error;
  }
}

/** A source that needs no flags and means the same in JavaScript and PCRE. Named groups keep only their numbers. */
export function portableSource(pattern: Pattern): string | undefined {
  return translate(pattern.tree);
}

/** Matchers are built on first use: most patterns of a long rule list never get past their prefix. */
class CompiledPattern implements Pattern {
  readonly tree: PatternTree;
  readonly prefix: Bytes;
  readonly ignoreCase: boolean;
  readonly #prefixIgnoresCase: boolean;
  /** Then it needs no matcher, which a list of moved pages would otherwise build for every line. */
  readonly #isOneText: boolean;
  #native: RegExp | undefined;
  #counted: Search | undefined;
  /** Subjects up to the first length are known to be safe for the native RegExp; those above the second are not. */
  #safeLength = -1;
  #unsafeLength = Infinity;

  constructor(
    readonly source: Bytes,
    options: PatternOptions,
  ) {
    this.tree = parsePattern(source, options);
    const prefix = literalPrefix(this.tree.root);
    this.prefix = prefix.text;
    this.#prefixIgnoresCase = prefix.ignoreCase;
    this.#isOneText = isOneText(this.tree.root);
    this.ignoreCase = prefix.ignoreCase || options.ignoreCase === true;
  }

  exec(subject: Bytes, from = 0): Match | undefined {
    if (!this.#hasPrefix(subject)) return undefined;
    if (this.#isOneText) {
      return from === 0 && subject === this.prefix ? this.#toMatch(0, subject.length, [subject]) : undefined;
    }
    const native = this.#nativeFor(subject, from);
    if (!native) {
      const found = this.#countedSearch(subject, from);
      return found && this.#toMatch(found.index, found.end, found.groups);
    }
    const found = native.exec(subject);
    return found ? this.#toMatch(found.index, native.lastIndex, found.slice()) : undefined;
  }

  test(subject: Bytes): boolean {
    if (this.#isOneText) return subject === this.prefix;
    if (!this.#hasPrefix(subject)) return false;
    return this.#nativeFor(subject, 0)?.test(subject) ?? this.#countedSearch(subject, 0) !== undefined;
  }

  #hasPrefix(subject: Bytes): boolean {
    if (!this.#prefixIgnoresCase) return subject.startsWith(this.prefix);
    return this.#native !== undefined || lower(subject.slice(0, this.prefix.length)) === this.prefix;
  }

  #nativeFor(subject: Bytes, from: number): RegExp | undefined {
    if (subject.length > this.#safeLength && subject.length <= this.#unsafeLength) {
      const length = Math.max(32, 2 ** Math.ceil(Math.log2(subject.length)));
      const cheap = isCheap(this.tree.root, length);
      if (cheap) this.#native ??= toRegExp(this.tree);
      if (cheap && this.#native) this.#safeLength = length;
      else this.#unsafeLength = length > 32 ? length / 2 : -1;
    }
    if (!this.#native || subject.length > this.#safeLength) return undefined;
    this.#native.lastIndex = from;
    return this.#native;
  }

  #countedSearch(subject: Bytes, from: number): Found | undefined {
    this.#counted ??= countedSearch(this.tree, this.source);
    return this.#counted(subject, from);
  }

  #toMatch(index: number, end: number, groups: Groups): Match {
    if (!this.tree.names) return { index, end, groups, named: undefined };
    const named: Record<string, Bytes | undefined> = Object.create(null);
    for (const [name, numbers] of this.tree.names) for (const number of numbers) named[name] ??= groups[number];
    return { index, end, groups, named };
  }
}
