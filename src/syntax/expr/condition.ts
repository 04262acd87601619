import { InputError } from "../error.ts";
import { compilePattern } from "../pcre/index.ts";
import { binaryCondition, unaryCondition } from "./operators.ts";
import type { Scanner } from "./scanner.ts";
import type { Condition, Word } from "./types.ts";
import { parseArgument, parseWord } from "./word.ts";

/** `/`, or `m` and a delimiter. Apache reads `m_a` as a name. */
const REGEX_START = /\/|m[!"#$%',\-./:;?^|]|m_(?!\w)/y;

function negate(condition: Condition): Condition {
  return (scope) => !condition(scope);
}

function parseMatch(scanner: Scanner, subject: Word): Condition {
  scanner.peek();
  const delimiter = scanner.read(REGEX_START)?.at(-1);
  if (!delimiter) throw scanner.expected("a regular expression, as /…/ or m#…#,");
  const source = scanner.readUntil(delimiter);
  if (source === undefined) throw scanner.expected(`a regular expression that ends with ${delimiter}`);
  if (/(?<!\\)(\\\\)*\\$/.test(source)) {
    throw new InputError(`a backslash cannot escape the delimiter ${delimiter}`, "choose another one, as in m#a/b#");
  }
  const pattern = compilePattern(source, { ignoreCase: scanner.read(/i/y) !== undefined });
  if (pattern.tree.groupCount === 0) return (scope) => pattern.test(subject.value(scope));
  return (scope) => {
    const match = pattern.exec(subject.value(scope));
    scope.groups = match?.groups ?? [];
    return match !== undefined;
  };
}

function parseList(scanner: Scanner): Word[] {
  // The one list function gives the extensions of a TLS client certificate, and no client here has one.
  if (scanner.peek().toLowerCase() === "peerextlist") {
    scanner.next();
    parseArgument(scanner);
    return [];
  }
  scanner.expect("{");
  const words = [parseWord(scanner)];
  while (scanner.accept(",")) words.push(parseWord(scanner));
  scanner.expect("}");
  return words;
}

function parseComparison(scanner: Scanner): Condition {
  if (/^-[a-z_]$/i.test(scanner.peek())) return unaryCondition(scanner.next(), parseWord(scanner), scanner.options);
  const left = parseWord(scanner);
  if (scanner.accept("=~")) return parseMatch(scanner, left);
  if (scanner.accept("!~")) return negate(parseMatch(scanner, left));
  if (scanner.accept("in", "-in")) {
    const list = parseList(scanner);
    return (scope) => {
      const wanted = left.value(scope);
      return list.some((word) => word.value(scope) === wanted);
    };
  }
  if (!/^([=<>]|!=|-?[a-z])/i.test(scanner.peek())) {
    throw scanner.expected("an operator", "a value is not a condition by itself: -n tests that it is not empty");
  }
  return binaryCondition(scanner.next(), left, parseWord(scanner));
}

function parseFactor(scanner: Scanner): Condition {
  if (scanner.accept("true")) return () => true;
  if (scanner.accept("false")) return () => false;
  if (scanner.accept("!", "not")) return negate(scanner.nested(() => parseFactor(scanner)));
  if (!scanner.accept("(")) return parseComparison(scanner);
  const inner = scanner.nested(() => parseAlternatives(scanner));
  scanner.expect(")");
  return inner;
}

function parseConjunction(scanner: Scanner): Condition {
  const parts = [parseFactor(scanner)];
  while (scanner.accept("&&", "and")) parts.push(parseFactor(scanner));
  return (scope) => parts.every((part) => part(scope));
}

/** A whole condition. From loosest to tightest: `||`, `&&`, `!`, comparisons. */
export function parseAlternatives(scanner: Scanner): Condition {
  const parts = [parseConjunction(scanner)];
  while (scanner.accept("||", "or")) parts.push(parseConjunction(scanner));
  return (scope) => parts.some((part) => part(scope));
}
