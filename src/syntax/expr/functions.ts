import { InputError } from "../error.ts";
import { escapePath, unescapePercent } from "../http/escape.ts";
import { md5Hex, sha1Hex } from "../secrets/hashes.ts";
import { type Bytes, fromBase64, lower, toBase64, toHex, upper } from "../text/bytes.ts";
import type { ExprOptions, ExprScope, Word } from "./types.ts";
import { isVariable } from "./variables.ts";

type StringFunction = (argument: Bytes, scope: ExprScope) => Bytes;

/** Apache's values are C strings. */
export function untilNul(text: Bytes): Bytes {
  return text.split("\0", 1)[0] ?? "";
}

function unescapeUrl(text: Bytes): Bytes {
  if (/%00|%(?![\da-f]{2})/i.test(text)) return "";
  return unescapePercent(text.replace(/%(?=2f)/gi, "%25"));
}

function decodeBase64(text: Bytes): Bytes {
  return untilNul(fromBase64(text.replace(/[^A-Za-z\d+/].*/s, "")));
}

function escapeLdap(text: Bytes): Bytes {
  return text.replace(/[^ -~]|["()*+,;<>\\]/g, (char) => `\\${toHex(char)}`);
}

function fileContent(path: Bytes, scope: ExprScope): Bytes {
  const content = scope.readFile(path);
  if (content === undefined) throw new InputError(`the expression cannot read the file "${path}"`);
  return untilNul(content);
}

function fileSize(path: Bytes, scope: ExprScope): Bytes {
  const facts = scope.stat(path);
  return String(facts?.kind === "file" ? facts.size : 0);
}

const FILE_FUNCTIONS = new Map<string, StringFunction>([
  ["file", fileContent],
  ["filesize", fileSize],
]);

const FUNCTIONS = new Map<string, StringFunction>([
  ...FILE_FUNCTIONS,
  ["req", (name, scope) => scope.requestHeader(name, true)],
  ["http", (name, scope) => scope.requestHeader(name, true)],
  ["req_novary", (name, scope) => scope.requestHeader(name, false)],
  ["resp", (name, scope) => scope.responseHeader(name)],
  ["reqenv", (name, scope) => scope.env(name, "request")],
  ["v", (name, scope) => scope.env(name, "request")],
  ["note", (name, scope) => scope.env(name, "note")],
  ["osenv", (name, scope) => scope.env(name, "os")],
  ["env", (name, scope) => scope.env(name, "any")],
  ["ssl", (name, scope) => (isVariable(upper(name)) ? scope.variable(upper(name)) : "")],
  ["tolower", lower],
  ["toupper", upper],
  ["escape", escapePath],
  ["unescape", unescapeUrl],
  ["base64", toBase64],
  ["unbase64", decodeBase64],
  ["md5", md5Hex],
  ["sha1", sha1Hex],
  ["ldap", escapeLdap],
]);

export function callWord(written: string, argument: Word, options: ExprOptions): Word {
  const name = written.toLowerCase();
  const call = FUNCTIONS.get(name);
  if (!call) throw new InputError(`unknown function "${written}"`);
  if (options.restricted && FILE_FUNCTIONS.has(name)) {
    throw new InputError(`the function "${written}" is allowed only in the server configuration`);
  }
  return { value: (scope) => call(argument.value(scope), scope) };
}
