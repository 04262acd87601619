import { type Bytes, toBuffer } from "./bytes.ts";

const ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const SETTING = /^\$([56])\$(?:rounds=([1-9]\d{3,8})\$)?([^$]{0,16})\$/;
const DEFAULT_ROUNDS = 5000;
const NOTHING = Buffer.alloc(0);

/** The digest is written three bytes at a time, a third of its length apart, in an order that rotates. */
function encode(digest: Buffer): string {
  const third = Math.floor(digest.length / 3);
  const turn = digest.length === 32 ? 2 : 1;
  const groups = Array.from({ length: third }, (_, group) =>
    [0, 1, 2].map((place) => digest.readUInt8(group + third * ((place + group * turn) % 3))),
  );
  groups.push([...digest.subarray(third * 3)].reverse());
  let text = "";
  for (const group of groups) {
    const bits = group.reduce((sum, byte) => (sum << 8) | byte, 0);
    for (let digit = 0; digit <= group.length; digit++) text += ALPHABET[(bits >> (digit * 6)) & 63];
  }
  return text;
}

/** Hashes a password with the algorithm (`$5$` or `$6$`), rounds and salt of an existing hash. */
export function shaCrypt(password: Bytes, hash: Bytes): Bytes | undefined {
  const setting = SETTING.exec(hash);
  if (!setting) return undefined;
  const [prefix, kind, rounds = DEFAULT_ROUNDS, saltText = ""] = setting;
  const digest = (...parts: Buffer[]): Buffer =>
    Bun.CryptoHasher.hash(kind === "5" ? "sha256" : "sha512", Buffer.concat(parts));
  const key = toBuffer(password);
  const salt = toBuffer(saltText);

  const alternate = digest(key, salt, key);
  const byLengthBit: Buffer[] = [];
  for (let bits = key.length; bits > 0; bits >>= 1) byLengthBit.push(bits & 1 ? alternate : key);
  let state = digest(key, salt, Buffer.alloc(key.length, alternate), ...byLengthBit);

  const keyMix = Buffer.alloc(key.length, digest(toBuffer(password.repeat(key.length))));
  const saltMix = Buffer.alloc(salt.length, digest(toBuffer(saltText.repeat(16 + state.readUInt8(0)))));
  for (let round = 0; round < Number(rounds); round++) {
    const [first, last] = round % 2 ? [keyMix, state] : [state, keyMix];
    state = digest(first, round % 3 ? saltMix : NOTHING, round % 7 ? keyMix : NOTHING, last);
  }
  return prefix + encode(state);
}
