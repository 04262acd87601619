// Inside htbake every path is absolute, uses "/" and is made of bytes; Windows' C:\site is /C:/site.

import { type Bytes, fromText, isAscii, toBuffer, toText } from "../syntax/text/bytes.ts";
import { absolutePath, WINDOWS } from "./system.ts";

const DOT = 0x2e;
const SLASH = 0x2f;

export function fromNative(path: string): Bytes {
  const absolute = fromText(absolutePath(path));
  return WINDOWS ? withoutSlash(`/${absolute.replaceAll("\\", "/")}`) : absolute;
}

/** The path as text, for other programs and for people. */
export function toNativeText(path: Bytes): string {
  return toText(WINDOWS ? path.slice(1) : path);
}

/** The path for `node:fs`, which takes a name that is not UTF-8 only as a buffer. */
export function toNative(path: Bytes): string | Buffer {
  if (WINDOWS) return toNativeText(path);
  return isAscii(path) ? path : (toBuffer(path) as Buffer);
}

/** An absolute path without ".", ".." and repeated slashes. A slash at the end stays. */
function normalize(path: Bytes): Bytes {
  if (path.startsWith("/") && !path.includes("//") && !path.includes("/.")) return path;
  const names: Bytes[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return `/${names.join("/")}${names.length > 0 && path.endsWith("/") ? "/" : ""}`;
}

/** Resolves a path written in a directive. */
export function resolvePath(folder: Bytes, path: Bytes): Bytes {
  if (WINDOWS && /^[a-z]:[\\/]/i.test(path)) return normalize(`/${path.replaceAll("\\", "/")}`);
  return path.startsWith("/") ? normalize(path) : normalize(path ? `${folder}/${path}` : folder);
}

export function isInside(folder: Bytes, path: Bytes): boolean {
  return path.startsWith(folder) && (path.length === folder.length || path[folder.length] === "/" || folder === "/");
}

/** `folder` is what `folderOf` gives for the path. Makes no string, for loops over every page. */
export function isDirectlyIn(folder: Bytes | undefined, path: Bytes): boolean {
  return folder !== undefined && path.startsWith(folder) && !path.includes("/", folder.length);
}

/** This loop is several times quicker than `lastIndexOf`, and it runs for every name of every request. */
function lastSlashOf(path: Bytes): number {
  let at = path.length - 1;
  while (at >= 0 && path.charCodeAt(at) !== SLASH) at--;
  return at;
}

/** Where the last extension starts, or the length. */
export function stemLengthOf(path: Bytes): number {
  for (let at = path.length - 1; at > 0; at--) {
    const byte = path.charCodeAt(at);
    if (byte === SLASH) break;
    if (byte === DOT) return path.charCodeAt(at - 1) === SLASH ? path.length : at;
  }
  return path.length;
}

/** Everything up to and including the last slash. */
export function folderOf(path: Bytes): Bytes {
  return path.slice(0, lastSlashOf(path) + 1);
}

export function nameOf(path: Bytes): Bytes {
  return path.slice(lastSlashOf(path) + 1);
}

/** The last extension with its dot, or "". */
export function extensionOf(path: Bytes): Bytes {
  return path.slice(stemLengthOf(path));
}

export function withoutExtension(path: Bytes): Bytes {
  return path.slice(0, stemLengthOf(path));
}

export function withSlash(path: Bytes): Bytes {
  return path.endsWith("/") ? path : `${path}/`;
}

export function withoutSlash(path: Bytes): Bytes {
  return path.length > 1 && path.endsWith("/") ? path.slice(0, -1) : path;
}
