// Where the values in a map lead.
import { folderOf } from "../../base/paths.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

/** Values that stand for a status instead of a URL. */
export function statusFor(value: Bytes): number | undefined {
  return lower(value) === "nocontent" ? 204 : lower(value) === "error" ? 500 : undefined;
}

function join(base: Bytes, value: Bytes): Bytes {
  const [, origin = "", path = ""] = /^((?:\/\/|[^/])*)(.*)$/s.exec(base) ?? [];
  if (value.startsWith("/")) return origin + value;
  const climb = /^\.\.(?:\/\.\.)*(?=\/|$)/.exec(value)?.[0];
  if (!climb) return origin + folderOf(path) + value;
  const folders = path.split("/").slice(0, -1);
  const steps = climb.split("/").length;
  if (folders.length === 0 || steps > Math.max(1, folders.length - 1)) {
    throw new InputError(`"${value}" climbs above the top of "${base}"`);
  }
  return origin + folders.slice(0, -steps).join("/") + value.slice(climb.length);
}

/** With no `base`, a relative URL stays as it is. */
export function resolveTarget(req: ServerRequest, value: Bytes, base?: Bytes): Bytes {
  const word = lower(value);
  if (word === "map" || word === "menu") return req.absolute(req.uri);
  if (word === "referer") return req.header("Referer") || (base ? join(base, "") : req.absolute("/"));
  return !base || statusFor(value) || /^[a-z]*:/.test(word) ? value : join(base, value);
}
