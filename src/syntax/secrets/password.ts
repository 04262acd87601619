import { type Bytes, toBase64, toBuffer } from "../text/bytes.ts";
import { md5Crypt, shaCrypt } from "./crypt.ts";
import { digest, verifyBcrypt } from "./hashing.ts";

const BCRYPT = /^\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z\d]{53}$/;
const DES = /^[./A-Za-z\d]{13}$/;
/** The system's `crypt` has this limit too. The work of SHA-crypt grows with the square of the length. */
const MAX_PASSWORD_LENGTH = 511;

/** The password hashed in the same way as `hash`, with the same salt. */
function hashLike(password: Bytes, hash: Bytes): Bytes | undefined {
  if (hash.startsWith("{SHA}")) return `{SHA}${toBase64(digest("sha1", password))}`;
  if (DES.test(hash)) {
    const desCrypt: typeof import("unix-crypt-td-js").default = require("unix-crypt-td-js");
    return desCrypt([...toBuffer(password)], hash.slice(0, 2));
  }
  return md5Crypt(password, hash) ?? shaCrypt(password, hash);
}

/** Takes as long wherever the first difference is. */
function isSame(a: Bytes, b: Bytes): boolean {
  let difference = a.length ^ b.length;
  for (let at = 0; at < a.length; at++) difference |= a.charCodeAt(at) ^ b.charCodeAt(at);
  return difference === 0;
}

/** Checks a password against an `htpasswd` entry. Plain text and unknown forms never match, as on Unix. */
export function verifyPassword(password: Bytes, hash: Bytes): boolean {
  if (password.length > MAX_PASSWORD_LENGTH || password.includes("\0")) return false;
  if (BCRYPT.test(hash)) return verifyBcrypt(password, hash);
  const computed = hashLike(password, hash);
  return computed !== undefined && isSame(computed, hash);
}
