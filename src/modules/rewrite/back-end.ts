import type { ServerRequest } from "../../engine/request.ts";
import { formatOrigin, parseOrigin, targetOf } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Piece } from "./expand.ts";

/**
 * Where a [P] rule leads: to a host that its author wrote out, or to a path of this site, which needs no connection.
 * Undefined where the request had a say in any other host.
 */
export function proxyTarget(req: ServerRequest, target: Bytes, pieces: Piece[]): Bytes | undefined {
  if (target.startsWith("/")) return target;
  const supplied = pieces.findIndex(({ text, source }) => source === "request" && text !== "");
  const written = pieces.slice(0, supplied === -1 ? undefined : supplied).map(({ text }) => text);
  if (written.join("").startsWith(target.replace(/^(\w+:\/\/[^/]*).*/s, "$1"))) return target;
  const origin = parseOrigin(target);
  return origin && formatOrigin(origin) === formatOrigin(req.visit.origin()) ? targetOf(target) : undefined;
}
