import { InputError } from "../syntax/error.ts";
import type { ConfigNode } from "./parse.ts";

// In UTF-8, then in the Windows code page. A lone byte counts only where it cannot be part of a UTF-8 character.
const PASTED: [RegExp, what: string, hint: string][] = [
  [/(?:^|[ \t])(?:\xe2\x80[\x98\x99\x9c\x9d]|[\x91-\x94])/, "curly quotes", 'retype them as plain " quotes'],
  [/\xc2\xa0|(?<![\x80-\xff])\xa0/, "a no-break space", "retype it as a plain space"],
  [/[ \t]!?(?:\xe2\x80[\x93\x94]|\xe2\x88\x92|[\x96\x97])[a-z]/i, "a long dash", "retype it as a plain -"],
  [/\xe2\x80\x8b|\xef\xbb\xbf/, "an invisible character", "retype the line"],
];

/** Text pasted from a web page or a word processor looks right and means something else. */
export function refusePastedCharacters({ name, raw }: ConfigNode): void {
  if (!/[\x80-\xff]/.test(name + raw)) return;
  const unquoted = `${name} ${raw.replace(/"(?:\\.|[^"\\])*"|'[^']*'/g, "")}`;
  const [, what, hint] = PASTED.find(([pattern]) => pattern.test(unquoted)) ?? [];
  if (what) throw new InputError(`this line has ${what}`, hint);
}
