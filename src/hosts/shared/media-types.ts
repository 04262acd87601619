import { extensionOf } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

/** These common types spare most builds the loading of mime-db. */
const COMMON: Record<string, string> = {
  ".html": "text/html",
  ".htm": "text/html",
  ".shtml": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".png": "image/png",
  ".jpg": "image/jpeg",
  ".txt": "text/plain",
  ".xml": "application/xml",
};

/** Whether a host that goes by mime-db and takes text for UTF-8 gives a file this type. */
export function isEvidentType(file: Bytes, contentType: Bytes): boolean {
  const [type = "", ...parameters] = contentType.toLowerCase().split(/\s*;\s*/);
  if (parameters.some((parameter) => !/^charset="?(?:utf-8|us-ascii)"?$/.test(parameter))) return false;
  const extension = extensionOf(file).toLowerCase();
  if (COMMON[extension] === type || (extension === "" && type === "application/octet-stream")) return true;
  const types: typeof import("mime-db") = require("mime-db");
  return types[type]?.extensions?.includes(extension.slice(1)) === true;
}
