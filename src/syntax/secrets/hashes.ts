import { type Bytes, toHex } from "../text/bytes.ts";
import { digest } from "./hashing.ts";

export const md5Hex = (bytes: Bytes): string => toHex(digest("md5", bytes));
export const sha1Hex = (bytes: Bytes): string => toHex(digest("sha1", bytes));
export const sha256Hex = (bytes: Bytes): string => toHex(digest("sha256", bytes));
