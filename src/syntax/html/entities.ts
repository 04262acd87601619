import { type Bytes, fromText } from "../text/bytes.ts";

/** The names of U+00A0 to U+00FF, in order. */
const LATIN_1 = `nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2
  sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc
  Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve
  Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute
  acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde
  ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml`;
const PUNCTUATION = `Tab NewLine excl quot num dollar percnt amp apos lpar rpar ast plus comma period sol colon semi
  lt equals gt quest commat lsqb bsol rsqb lowbar grave lcub verbar rcub`;
const PUNCTUATION_MARKS = "\t\n!\"#$%&'()*+,./:;<=>?@[\\]_`{|}";

/** The names that turn up in URLs. Any other is left as it is written. */
const NAMED = new Map<string, string>([
  ...LATIN_1.split(/\s+/).map((name, index) => [name, String.fromCharCode(0xa0 + index)] as const),
  ...PUNCTUATION.split(/\s+/).map((name, index) => [name, PUNCTUATION_MARKS.charAt(index)] as const),
  ["AMP", "&"],
]);

// Without its semicolon, a name followed by = is a query parameter, as in ?a=1&copy=2.
const REFERENCE = /&(?:#(\d+);?|#[xX]([\da-fA-F]+);?|([A-Za-z\d]+);|(amp|lt|gt|quot)(?![=A-Za-z\d]))/g;

/** The UTF-8 bytes of a character that an escape gives by number. */
export function fromCodePoint(code: number): Bytes {
  return fromText(code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : "\ufffd");
}

/** Decodes an attribute's value. `offsets` has the place in the input of each byte of `text`, and of its end. */
export function decodeEntities(raw: Bytes): { text: Bytes; offsets: number[] } {
  const offsets: number[] = [];
  let done = 0;
  const text = raw.replace(REFERENCE, (written, decimal, hex, name, bareName, at: number) => {
    const decoded =
      decimal || hex ? fromCodePoint(Number(decimal ?? `0x${hex}`)) : fromText(NAMED.get(name ?? bareName) ?? "");
    if (!decoded) return written;
    while (done < at) offsets.push(done++);
    for (const _ of decoded) offsets.push(at);
    done += written.length;
    return decoded;
  });
  while (done <= raw.length) offsets.push(done++);
  return { text, offsets };
}

/** As mod_include decodes: to Latin-1, knowing only its letters, and dropping a number that it cannot use. */
export function decodeLatin1Entities(raw: Bytes): Bytes {
  if (!raw.includes("&")) return raw;
  return raw.replace(/&(?:#([^;]*)|(\w+));/g, (written, number?: string, name = "") => {
    if (number === undefined) return /^[<>&"\xc0-\xd6\xd8-\xf6\xf8-\xff]$/.exec(NAMED.get(name) ?? "")?.[0] ?? written;
    const char = /^\d{1,3}$/.test(number) ? String.fromCharCode(Number(number)) : "";
    return /[\t\n -~\xa1-\xff]/.test(char) ? char : "";
  });
}
