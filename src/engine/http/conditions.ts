// If-Match and its kin.
import { parseHttpDate } from "../../syntax/http/date.ts";
import type { Table } from "../../syntax/http/table.ts";

/** The request headers that this file reads. */
export const CONDITION_HEADERS = ["if-match", "if-none-match", "if-modified-since", "if-unmodified-since", "if-range"];

function matchesTag(list: string, etag: string | undefined, allowsWeak: boolean): boolean {
  if (list.trim() === "*") return true;
  if (etag === undefined || (!allowsWeak && etag.startsWith("W/"))) return false;
  const bare = (tag: string): string => (allowsWeak ? tag.trim().replace(/^W\//, "") : tag.trim());
  return list.split(",").some((tag) => bare(tag) === bare(etag));
}

/** The status that a request's conditions call for, given the headers of its answer. */
export function checkConditions(asked: Table, own: Table): 304 | 412 | undefined {
  const isNewerThan = (header: string): boolean | undefined => {
    const since = asked.get(header);
    if (since === undefined) return undefined;
    const limit = parseHttpDate(since);
    const modified = parseHttpDate(own.get("Last-Modified") ?? "");
    return limit === undefined || modified === undefined ? undefined : modified > limit;
  };
  const etag = own.get("ETag");
  const match = asked.get("If-Match");
  if (match === undefined ? isNewerThan("If-Unmodified-Since") : !matchesTag(match, etag, false)) return 412;
  const noneMatch = asked.get("If-None-Match");
  if (noneMatch !== undefined) return matchesTag(noneMatch, etag, true) ? 304 : undefined;
  return isNewerThan("If-Modified-Since") === false ? 304 : undefined;
}

/** Whether the client's ranges are meant for this version of the answer. */
export function meetsIfRange(asked: Table, own: Table): boolean {
  const condition = asked.get("If-Range");
  return condition === undefined || condition === own.get("ETag") || condition === own.get("Last-Modified");
}
