import { InputError } from "../error.ts";
import { type IpRange, parseIpRange } from "../http/ip.ts";
import type { Bytes } from "../text/bytes.ts";
import { compileWildcard, type WildcardOptions } from "../text/wildcard.ts";
import type { Condition, ExprOptions, ExprScope, FileFacts, Word } from "./types.ts";

type Order = <T extends Bytes | bigint>(left: T, right: T) => boolean;

const ORDERS: [forStrings: string[], forIntegers: string, holds: Order][] = [
  [["==", "="], "eq", (left, right) => left === right],
  [["!="], "ne", (left, right) => left !== right],
  [["<"], "lt", (left, right) => left < right],
  [["<="], "le", (left, right) => left <= right],
  [[">"], "gt", (left, right) => left > right],
  [[">="], "ge", (left, right) => left >= right],
];

const WILDCARDS = new Map<string, WildcardOptions>([
  ["-strmatch", {}],
  ["-strcmatch", { ignoreCase: true }],
  ["-fnmatch", { pathname: true }],
]);

const FILE_TESTS: Record<string, (facts: FileFacts) => boolean> = {
  "-d": (facts) => facts.kind === "folder",
  "-e": () => true,
  "-f": (facts) => facts.kind === "file",
  "-s": (facts) => facts.size > 0,
  "-L": (facts) => facts.isLink,
  "-h": (facts) => facts.isLink,
  "-x": (facts) => facts.executable,
};

const TESTS: Record<string, (text: Bytes, scope: ExprScope) => boolean> = {
  "-n": (text) => text !== "",
  "-z": (text) => text === "",
  "-T": (text) => !/^(|0|off|false|no)$/i.test(text),
  "-F": (path, scope) => scope.isAccessible(path, "file"),
  "-U": (url, scope) => scope.isAccessible(url, "url"),
  "-A": (url, scope) => scope.isAccessible(url, "url"),
};

const INTEGER_LIMIT = 2n ** 63n;

/** The leading decimal number, held within 64 bits; 0 if there is none. */
function toInteger(text: Bytes): bigint {
  const value = BigInt(/^[ \t-\r]*([+-]?\d+)/.exec(text)?.[1] ?? 0);
  if (value >= INTEGER_LIMIT) return INTEGER_LIMIT - 1n;
  return value < -INTEGER_LIMIT ? -INTEGER_LIMIT : value;
}

function constantRange(operator: string, word: Word): IpRange {
  const range = parseIpRange(word.constant ?? "");
  if (!range) throw new InputError(`${operator} needs an IP address or network in quotes, such as '10.0.0.0/8'`);
  return range;
}

export function unaryCondition(operator: string, operand: Word, options: ExprOptions): Condition {
  if (operator === "-R") {
    const range = constantRange(operator, operand);
    return (scope) => scope.clientIn(range);
  }
  const test = TESTS[operator];
  if (test) return (scope) => test(operand.value(scope), scope);
  const fileTest = FILE_TESTS[operator];
  if (!fileTest) throw new InputError(`unknown operator "${operator}"`);
  if (options.restricted === true) {
    throw new InputError(`the file test ${operator} is not allowed here`, "-F tests a file, and -U a URL");
  }
  return (scope) => {
    const facts = scope.stat(operand.value(scope));
    return facts !== undefined && fileTest(facts);
  };
}

export function binaryCondition(operator: string, left: Word, right: Word): Condition {
  for (const [forStrings, forIntegers, holds] of ORDERS) {
    if (forStrings.includes(operator)) return (scope) => holds(left.value(scope), right.value(scope));
    if (operator === forIntegers || operator === `-${forIntegers}`) {
      return (scope) => holds(toInteger(left.value(scope)), toInteger(right.value(scope)));
    }
  }
  // Unlike the comparisons, these are known in any letter case.
  const name = operator.toLowerCase();
  if (name === "-ipmatch") {
    const range = constantRange(operator, right);
    if (left.variable === "REMOTE_ADDR" || left.variable === "CONN_REMOTE_ADDR") {
      return (scope) => scope.clientIn(range);
    }
    return (scope) => range.contains(left.value(scope));
  }
  const wildcard = WILDCARDS.get(name);
  if (!wildcard) throw new InputError(`unknown operator "${operator}"`);
  const fixed = right.constant === undefined ? undefined : compileWildcard(right.constant, wildcard);
  return (scope) => {
    const subject = left.value(scope);
    return (fixed ?? compileWildcard(right.value(scope), wildcard))(subject);
  };
}
