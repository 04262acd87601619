import { InputError } from "../error.ts";
import type { Bytes } from "../text/bytes.ts";
import { parseAlternatives } from "./condition.ts";
import { Scanner } from "./scanner.ts";
import type { Condition, ExprOptions, Template } from "./types.ts";
import { parseString } from "./word.ts";

export type { Condition, ExprOptions, ExprScope, Template } from "./types.ts";
export { HEADER_VARIABLES } from "./variables.ts";

/**
 * A boolean expression in Apache 2.4's language (ap_expr). Faults are InputErrors at once, except that
 * `file()` throws one when it is evaluated and cannot read its file.
 */
export function parseCondition(source: Bytes, options: ExprOptions = {}): Condition {
  const scanner = new Scanner(source, options);
  const condition = parseAlternatives(scanner);
  if (scanner.peek()) throw scanner.expected('"&&", "||" or the end of the expression');
  return condition;
}

/** A string expression: text with `%{VARIABLE}`, `%{function:argument}`, `$1` and backslash escapes. */
export function parseTemplate(source: Bytes, options: ExprOptions = {}): Template {
  const scanner = new Scanner(source, options);
  const word = parseString(scanner);
  if (scanner.read(/./sy)) throw new InputError("a string expression cannot hold a line break or end with a backslash");
  return word.value;
}
