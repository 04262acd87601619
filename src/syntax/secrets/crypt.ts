// The password hashes of `crypt` that repeat a digest many times. Each takes its settings from an existing hash.

import type { Bytes } from "../text/bytes.ts";
import { digest } from "./hashing.ts";

const ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const MD5_SETTING = /^(\$(?:apr1|1)\$)([^$]{0,8})\$/;
const MD5_ROUNDS = 1000;
const MD5_GROUPS = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]];
const SHA_SETTING = /^\$([56])\$(?:rounds=([1-9]\d{3,8})\$)?([^$]{0,16})\$/;
const SHA_ROUNDS = 5000;

/** Each group names the bytes of the digest that are written together. */
function encode(state: Bytes, groups: number[][]): string {
  let text = "";
  for (const group of groups) {
    const bits = group.reduce((sum, at) => (sum << 8) | state.charCodeAt(at), 0);
    for (let digit = 0; digit <= group.length; digit++) text += ALPHABET[(bits >> (digit * 6)) & 63];
  }
  return text;
}

/** A SHA digest is written three bytes at a time, a third of its length apart, in an order that rotates. */
function shaGroups(length: number): number[][] {
  const third = Math.floor(length / 3);
  const turn = length === 32 ? 2 : 1;
  const groups = Array.from({ length: third }, (_, group) =>
    [0, 1, 2].map((place) => group + third * ((place + group * turn) % 3)),
  );
  return [...groups, length === 32 ? [31, 30] : [63]];
}

function repeatedTo(length: number, bytes: Bytes): Bytes {
  return "".padEnd(length, bytes);
}

/** One piece for each bit of `length`, from the lowest. */
function byBits(length: number, one: Bytes, zero: Bytes): Bytes {
  let bytes = "";
  for (let bits = length; bits > 0; bits >>= 1) bytes += bits & 1 ? one : zero;
  return bytes;
}

function stretch(hash: (bytes: Bytes) => Bytes, start: Bytes, key: Bytes, salt: Bytes, rounds: number): Bytes {
  let state = start;
  for (let round = 0; round < rounds; round++) {
    const middle = (round % 3 ? salt : "") + (round % 7 ? key : "");
    state = hash(round % 2 ? key + middle + state : state + middle + key);
  }
  return state;
}

/** `$apr1$` and `$1$`. */
export function md5Crypt(key: Bytes, existing: Bytes): Bytes | undefined {
  const [prefix, magic = "", salt = ""] = MD5_SETTING.exec(existing) ?? [];
  if (!prefix) return undefined;
  const hash = (bytes: Bytes): Bytes => digest("md5", bytes);
  const alternate = hash(key + salt + key);
  const start = hash(key + magic + salt + repeatedTo(key.length, alternate) + byBits(key.length, "\0", key.charAt(0)));
  return prefix + encode(stretch(hash, start, key, salt, MD5_ROUNDS), MD5_GROUPS);
}

/** `$5$` and `$6$`. */
export function shaCrypt(key: Bytes, existing: Bytes): Bytes | undefined {
  const [prefix, kind, rounds = SHA_ROUNDS, salt = ""] = SHA_SETTING.exec(existing) ?? [];
  if (!prefix) return undefined;
  const hash = (bytes: Bytes): Bytes => digest(kind === "5" ? "sha256" : "sha512", bytes);
  const alternate = hash(key + salt + key);
  const start = hash(key + salt + repeatedTo(key.length, alternate) + byBits(key.length, alternate, key));
  const keyMix = repeatedTo(key.length, hash(key.repeat(key.length)));
  const saltMix = repeatedTo(salt.length, hash(salt.repeat(16 + start.charCodeAt(0))));
  return prefix + encode(stretch(hash, start, keyMix, saltMix, Number(rounds)), shaGroups(start.length));
}
