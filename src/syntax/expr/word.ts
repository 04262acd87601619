import { InputError } from "../error.ts";
import type { Bytes } from "../text/bytes.ts";
import { callWord, untilNul } from "./functions.ts";
import type { Scanner } from "./scanner.ts";
import type { Word } from "./types.ts";
import { variableWord } from "./variables.ts";

const NAME = /[a-z]\w*/iy;
/** An escape, the start of a variable, a back-reference or one character. A string cannot hold a line break. */
const STRING_PIECE = /\\\d+|\\.|%\{|\$\d|[^\\\n]/sy;
const BACK_REFERENCE = /^\$\d$/;
const ESCAPES: Record<string, Bytes> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };

function join(words: Word[]): Word {
  if (words.length === 1 && words[0]) return words[0];
  return { value: (scope) => words.reduce((text, word) => text + word.value(scope), "") };
}

function constantWord(text: Bytes): Word {
  const constant = untilNul(text);
  return { value: () => constant, constant };
}

function backReference(token: Bytes): Word {
  const index = Number(token.slice(1));
  return { value: (scope) => scope.groups[index] ?? "" };
}

function decodeEscape(sequence: Bytes): Bytes {
  const body = sequence.slice(1);
  if (!/^\d/.test(body)) return ESCAPES[body] ?? body;
  if (!/^[0-3]?[0-7]{1,2}$/.test(body)) throw new InputError(`"${sequence}" is not an octal escape from \\0 to \\377`);
  return String.fromCharCode(Number.parseInt(body, 8));
}

/** What follows `%{`: `NAME}` or `function:string}`. */
function parseVariable(scanner: Scanner): Word {
  const name = scanner.read(NAME);
  if (!name) throw scanner.expected("a variable name");
  if (scanner.read(/\}/y)) return variableWord(name);
  if (!scanner.read(/:(?!\})/y)) throw scanner.expected(`"}", or ":" and an argument,`);
  return callWord(
    name,
    scanner.nested(() => parseString(scanner, "}")),
    scanner.options,
  );
}

/** Text with variables in it, through `closer`, or else to the end of the source. */
export function parseString(scanner: Scanner, closer?: Bytes): Word {
  const words: Word[] = [];
  let text = "";
  for (let piece = scanner.read(STRING_PIECE); piece !== closer; piece = scanner.read(STRING_PIECE)) {
    if (piece === undefined) throw scanner.expected(`a closing ${closer}`);
    if (piece === "%{" || BACK_REFERENCE.test(piece)) {
      if (text) words.push(constantWord(text));
      text = "";
      words.push(piece === "%{" ? parseVariable(scanner) : backReference(piece));
    } else {
      text += piece.startsWith("\\") ? decodeEscape(piece) : piece;
    }
  }
  if (text) words.push(constantWord(text));
  return join(words);
}

/** A function's parenthesised argument. */
export function parseArgument(scanner: Scanner): Word {
  scanner.expect("(");
  const argument = scanner.nested(() => parseWord(scanner));
  scanner.expect(")");
  return argument;
}

function parseAtom(scanner: Scanner): Word {
  if (!/^(["']$|%\{|[-$]?\d|[a-z])/i.test(scanner.peek())) throw scanner.expected("a value");
  const token = scanner.next();
  if (token === '"' || token === "'") return parseString(scanner, token);
  if (token === "%{") return parseVariable(scanner);
  if (BACK_REFERENCE.test(token)) return backReference(token);
  if (/^-?\d/.test(token)) return { value: () => token };
  if (scanner.peek() !== "(") throw new InputError(`"${token}" is not a value`, `write text in quotes: '${token}'`);
  return callWord(token, parseArgument(scanner), scanner.options);
}

/** Strings, numbers, variables, back-references and calls, joined by dots. */
export function parseWord(scanner: Scanner): Word {
  const words = [parseAtom(scanner)];
  while (scanner.accept(".")) words.push(parseAtom(scanner));
  return join(words);
}
