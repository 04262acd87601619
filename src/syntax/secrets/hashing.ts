import { type Bytes, fromBuffer, toBuffer } from "../text/bytes.ts";

export type Algorithm = "md5" | "sha1" | "sha256" | "sha512";

export function digest(algorithm: Algorithm, bytes: Bytes): Bytes {
  return fromBuffer(Bun.CryptoHasher.hash(algorithm, toBuffer(bytes)));
}

export function verifyBcrypt(password: Bytes, hash: Bytes): boolean {
  // bcrypt reads 72 bytes, where Bun would digest a longer password first. Bun also refuses an empty
  // password; bcrypt repeats the password and its closing NUL, so one NUL gives the same key.
  const key = toBuffer(password.slice(0, 72) || "\0");
  try {
    return Bun.password.verifySync(key, hash, "bcrypt");
  } catch {
    return false;
  }
}
