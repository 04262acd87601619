// The names that editors, file managers and people give to the copy of a file.
import type { Bytes } from "../text/bytes.ts";

const COPY_MARKS = [
  /(?:~|\.~\d+~|[._-](?:bak|backup|bkp?|old|orig|original|save|sav|copy|rej|tmp|sw[nop])(?:[._-]?\d[\d_-]*)?)$/i,
  /^#|#$/g,
  /^copy (?:\(\d+\) )?of /i,
  /(?: - copy(?: \(\d+\))?| copy(?: \d+)?| \((?:copy(?: \d+)?|\d+)\))(?=(?:\.\w+)?$)/i,
];

/** The name without such marks: `a.php` for `a.php.bak`, `#a.php#` and `a - Copy.php`. */
export function originalName(name: Bytes): Bytes {
  const shorter = COPY_MARKS.reduce((rest, mark) => rest.replace(mark, ""), name);
  return shorter === name || shorter === "" ? name : originalName(shorter);
}

/** Only the marks that say "backup". A name such as `photo (1).jpg` or `logo-old.png` is as likely to be meant. */
export function isBackupName(name: Bytes): boolean {
  return /(?:~|\.(?:bak|backup|bkp?|old|orig|save|rej|sw[nop])(?:[._-]?\d[\d_-]*)?)$|^#.*#$/is.test(name);
}
