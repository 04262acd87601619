// Recognizes source code, password hashes and private keys by what a file holds.
import type { Bytes } from "../text/bytes.ts";

const EXAMPLE_START = /<(pre|code|textarea|xmp)(?=[\s>])|<!\[CDATA\[|^ {0,3}(```|~~~)/gim;

/** A page without the parts in which it quotes code. One that is never closed is no such part. */
export function withoutExamples(page: Bytes): Bytes {
  const folded = page.toLowerCase();
  const unclosed = new Set<Bytes>();
  const starts = new RegExp(EXAMPLE_START);
  let [rest, from] = ["", 0];
  for (let start = starts.exec(page); start; start = starts.exec(page)) {
    const closer = start[1] ? `</${start[1].toLowerCase()}` : (start[2] ?? "]]>");
    const end = unclosed.has(closer) ? -1 : folded.indexOf(closer, starts.lastIndex);
    if (end === -1) unclosed.add(closer);
    else {
      rest += page.slice(from, start.index);
      from = starts.lastIndex = end + closer.length;
    }
  }
  return rest + page.slice(from);
}

export function startsAsPhp(text: Bytes): boolean {
  return /^(?:#![^\n]*\n)?\s*<\?(?:php(?!\w)|=|\$|\s(?!\s*xml\b))/i.test(text);
}

/** A short tag counts only where code follows it, since `<?` also starts XML's instructions and Java's wildcards. */
export function holdsPhp(text: Bytes): boolean {
  return /<\?(?:php\s|(?:=|\s(?!\s*xml\b)|(?=[$/#]|\w+[ \t]*[($]))[^<>]{0,400}?(?:\$\w|\w\s*\(|["']\s*;))/i.test(text);
}

export function isProgram(text: Bytes): boolean {
  return text.startsWith("#!") || text.startsWith("\x7fELF");
}

/** A program that answers web requests, as against one that a site offers for download, such as an installer. */
export function isCgiProgram(text: Bytes): boolean {
  const writesHeader = /(?:print|echo|puts|write|say)\w*[^\n]{0,20}?\b(?:content-type|location|status): /i;
  const readsRequest = /\buse CGI\b|\b(?:import|require)\W+cgi\b|\b(?:QUERY_STRING|REQUEST_METHOD)\b|^content-type: /im;
  return text.startsWith("#!") && (writesHeader.test(text) || readsRequest.test(text));
}

const HASHED_RECORD =
  /^[^\s:]+:(?:\$(?:apr1|2[abxy]?|[156y])\$[\w./$=]{20,}|\{S?SHA\}[\w+/=]{28,}|[^:\n]*:[\da-f]{32})(?::|[ \t]*$)/m;
/** Old crypt hashes are 13 plain characters, which only their mix tells from a word. */
const CRYPT_RECORD = /^[\w.@-]+:(?=.*[a-z])(?=.+[A-Z])(?=.*[\d./])[a-zA-Z\d./]{13}$/;

/** A file of `user:hash` lines, as htpasswd and htdigest write them. */
export function holdsPasswords(text: Bytes): boolean {
  const lines = text.split("\n", 20).filter((line) => /^[^#\s]/.test(line));
  const isRecord = (line: Bytes): boolean => /^[^\s:]+:\S/.test(line);
  if (lines.length === 0 || !lines.every(isRecord)) return false;
  return lines.some((line) => HASHED_RECORD.test(line)) || lines.every((line) => CRYPT_RECORD.test(line));
}

/** Libraries that parse keys hold the first line too, so the key itself has to follow. JSON escapes its line ends. */
const ARMORED_KEY =
  /BEGIN [A-Z\d ]{0,30}PRIVATE KEY(?: BLOCK)?[ -]+(?:\s|\\[rn]){1,80}(?:[\w-]+: [^\n\\]{1,200}(?:\s|\\[rn]){1,80}){0,4}(?:[A-Za-z\d+=]|\\?\/){40}/;

export function holdsPrivateKey(text: Bytes): boolean {
  return text.includes("PRIVATE KEY") && ARMORED_KEY.test(text);
}

/** PuTTY's and age's files, then the binary forms: PKCS #1, #8 and #12, and elliptic-curve keys. */
const KEY_FILE =
  /^(?:PuTTY-User-Key-File-\d|(?:#[^\n]*\n){0,3}AGE-SECRET-KEY-1|\x30(?:\x82..|\x81.|[^\x81\x82])\x02\x01(?:\x00[\x02\x30]|\x01\x04|\x03\x30))/s;

export function isKeyFile(bytes: Bytes): boolean {
  return KEY_FILE.test(bytes);
}
