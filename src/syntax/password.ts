import { type Bytes, toBuffer } from "./bytes.ts";
import { shaCrypt } from "./sha-crypt.ts";

const BCRYPT = /^\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z\d]{53}$/;
const MD5 = /^\$(apr1|1)\$[^$]{0,8}\$/;
const DES = /^[./A-Za-z\d]{13}$/;
/** The system's `crypt` has this limit too. The work of SHA-crypt grows with the square of the length. */
const MAX_PASSWORD_LENGTH = 511;

function verifyBcrypt(password: Bytes, hash: Bytes): boolean {
  // bcrypt reads 72 bytes, where Bun would digest a longer password first. Bun also refuses an empty
  // password; bcrypt repeats the password and its closing NUL, so one NUL gives the same key.
  const key = toBuffer(password.slice(0, 72) || "\0");
  try {
    return Bun.password.verifySync(key, hash, "bcrypt");
  } catch {
    return false;
  }
}

/** The password hashed in the manner of `hash`, with the same salt. */
function hashLike(password: Bytes, hash: Bytes): Bytes | undefined {
  if (hash.startsWith("{SHA}")) return `{SHA}${Bun.CryptoHasher.hash("sha1", toBuffer(password), "base64")}`;
  if (MD5.test(hash)) {
    const md5Crypt: typeof import("apache-md5").default = require("apache-md5");
    return md5Crypt(password, hash);
  }
  if (DES.test(hash)) {
    const desCrypt: typeof import("unix-crypt-td-js").default = require("unix-crypt-td-js");
    return desCrypt([...toBuffer(password)], hash.slice(0, 2));
  }
  return shaCrypt(password, hash);
}

/** Checks a password against an `htpasswd` entry. Plain text and unknown forms never match, as on Unix. */
export function verifyPassword(password: Bytes, hash: Bytes): boolean {
  if (password.length > MAX_PASSWORD_LENGTH || password.includes("\0")) return false;
  if (BCRYPT.test(hash)) return verifyBcrypt(password, hash);
  const computed = hashLike(password, hash);
  return computed?.length === hash.length && crypto.timingSafeEqual(toBuffer(computed), toBuffer(hash));
}
