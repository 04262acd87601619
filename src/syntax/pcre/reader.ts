import { InputError } from "../error.ts";
import type { Bytes } from "../text/bytes.ts";
import { startOf } from "../text/unicode.ts";
import type { Literal, Reference } from "./tree.ts";

/** The options in force, by their letters in `(?imnsxU)`. */
export type Flags = Readonly<Record<"i" | "m" | "n" | "s" | "x" | "xx" | "U", boolean>>;

/** A position in a pattern's source, and what has been learnt on the way there. */
export class Reader {
  at = 0;
  depth = 0;
  lookaroundDepth = 0;
  groupCount = 0;
  names: Map<string, number[]> | undefined;
  /** A reference may come before its group, so they are resolved at the end. */
  readonly references: [node: Reference, target: number | string][] = [];

  constructor(
    readonly source: Bytes,
    public flags: Flags,
  ) {}

  peek(): string | undefined {
    return this.source[this.at];
  }

  eat(text: string): boolean {
    if (!this.source.startsWith(text, this.at)) return false;
    this.at += text.length;
    return true;
  }

  /** Moves past what a sticky expression matches here. */
  take(token: RegExp): RegExpExecArray | undefined {
    token.lastIndex = this.at;
    const found = token.exec(this.source);
    if (found) this.at = token.lastIndex;
    return found ?? undefined;
  }

  /** The text after `\Q`, which runs to `\E` or to the end. */
  takeQuoted(): Bytes {
    return this.take(/(.*?)(?:\\E|$)/sy)?.[1] ?? "";
  }

  literal(text: Bytes): Literal {
    return { type: "literal", text, ignoreCase: this.flags.i };
  }

  /** A reference to a group by name, by number, or by a signed distance from here. */
  reference(target: string): Reference {
    const node: Reference = { type: "reference", groups: [], ignoreCase: this.flags.i };
    const number = Number(target);
    if (!/^[+-]?\d+$/.test(target)) this.references.push([node, target]);
    else if (number === 0) this.fail("there is no group 0");
    else if (number < 0) this.references.push([node, this.groupCount + 1 + number]);
    else this.references.push([node, target[0] === "+" ? this.groupCount + number : number]);
    return node;
  }

  fail(reason: string, hint?: string): never {
    const shown = this.source.length > 100 ? `${startOf(this.source, 100)}...` : this.source;
    throw new InputError(`cannot use the regular expression "${shown}": ${reason}`, hint);
  }
}
