import type { Bytes } from "../text/bytes.ts";

/** Whether a directive's URL path covers a request's: `/a` covers `/a` and `/a/b`, but not `/ab`. */
export function coversPath(prefix: Bytes, path: Bytes): boolean {
  return path.startsWith(prefix) && (prefix.endsWith("/") || (path[prefix.length] ?? "/") === "/");
}
