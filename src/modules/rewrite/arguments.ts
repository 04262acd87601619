import { trimBlanks } from "../../config/parse.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

const ARGUMENT = /"((?:\\[ \t]|[^"])*)"?|'((?:\\[ \t]|[^'])*)'?|((?:\\[ \t]|[^ \t])+)/g;

/** mod_rewrite splits its lines itself: backslashes stay, and whatever follows the flags is ignored. */
export function splitArguments(raw: Bytes, usage: string): [Bytes, Bytes, flags: [name: string, value: Bytes][]] {
  const [first, second, third] = [...raw.matchAll(ARGUMENT)].map(
    ([, double, single, bare]) => double ?? single ?? bare,
  );
  if (first === undefined || second === undefined) throw new InputError("too few arguments", `write ${usage}`);
  if (third === undefined) return [first, second, []];
  if (!/^\[.*\]$/s.test(third)) {
    const hint = third.startsWith("#")
      ? "a comment needs a line of its own"
      : "write them like [R=301,L], with no spaces";
    throw new InputError(`"${third}" is not a list of flags`, hint);
  }
  const flags = third.slice(1, -1).split(",");
  return [first, second, flags.map((flag) => splitFlag(trimBlanks(flag)))];
}

function splitFlag(flag: Bytes): [string, Bytes] {
  const equals = flag.indexOf("=");
  return equals === -1 ? [lower(flag), ""] : [lower(flag.slice(0, equals)), flag.slice(equals + 1)];
}
