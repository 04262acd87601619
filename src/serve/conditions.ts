// If-Match and its kin.
import { parseHttpDate } from "../syntax/http-date.ts";

function matchesTag(list: string, etag: string | null, allowsWeak: boolean): boolean {
  if (list.trim() === "*") return true;
  if (etag === null || (!allowsWeak && etag.startsWith("W/"))) return false;
  const bare = (tag: string): string => (allowsWeak ? tag.trim().replace(/^W\//, "") : tag.trim());
  return list.split(",").some((tag) => bare(tag) === bare(etag));
}

/** The status that a request's conditions call for, given the headers of its answer. */
export function checkConditions(asked: Headers, own: Headers): 304 | 412 | undefined {
  const isNewerThan = (header: string): boolean | undefined => {
    const since = asked.get(header);
    if (since === null) return undefined;
    const limit = parseHttpDate(since);
    const modified = parseHttpDate(own.get("last-modified") ?? "");
    return limit === undefined || modified === undefined ? undefined : modified > limit;
  };
  const match = asked.get("if-match");
  if (match === null ? isNewerThan("if-unmodified-since") : !matchesTag(match, own.get("etag"), false)) return 412;
  const noneMatch = asked.get("if-none-match");
  if (noneMatch !== null) return matchesTag(noneMatch, own.get("etag"), true) ? 304 : undefined;
  return isNewerThan("if-modified-since") === false ? 304 : undefined;
}
