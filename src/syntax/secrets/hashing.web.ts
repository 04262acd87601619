import { md5, sha1 } from "@noble/hashes/legacy.js";
import { sha256, sha512 } from "@noble/hashes/sha2.js";
import { compareSync } from "bcryptjs";
import { type Bytes, fromBuffer, isUtf8, toBuffer, toText } from "../text/bytes.ts";
import type { Twin } from "../twin.ts";
import type { Algorithm } from "./hashing.ts";

/** Web Crypto has no MD5, and gives a digest only as a promise. */
const HASHES = { md5, sha1, sha256, sha512 };

export function digest(algorithm: Algorithm, bytes: Bytes): Bytes {
  return fromBuffer(HASHES[algorithm](toBuffer(bytes)));
}

/** The library takes a password only as text, so one that is not UTF-8 never matches. */
export function verifyBcrypt(password: Bytes, hash: Bytes): boolean {
  return isUtf8(toBuffer(password)) && compareSync(toText(password), hash);
}

export type Checked = Twin<typeof import("./hashing.ts"), typeof import("./hashing.web.ts")>;
