import { withoutSlash } from "../../base/paths.ts";
import { escapeHtml } from "../../syntax/http/escape.ts";
import { hasScheme, splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { oneWord } from "./urls.ts";

const HARMLESS_SCHEME = /^(?:https?|s?ftps?|mailto|tel|sms|news|nntp|ircs?|xmpp|gopher|webcal|feed|git|ssh|rsync):/i;

/** A browser ignores `javascript:` in a Location header, but would run it from a page. */
export function isSafeLocation(location: Bytes): boolean {
  const url = oneWord(location);
  return hasScheme(url) ? HARMLESS_SCHEME.test(url) : !url.startsWith("'");
}

/** Stands in for a redirect on a host that has only files. */
export function redirectPage(location: Bytes): Bytes {
  const url = escapeHtml(oneWord(location));
  const live = `<meta http-equiv="refresh" content="0; url=${url}">
<link rel="canonical" href="${url}">
<p>This page has moved to <a href="${url}">${url}</a>.</p>`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Moved</title>
${isSafeLocation(location) ? live : "<p>This page has moved.</p>"}
</html>
`;
}

/** Reads the destination back out of a page that `redirectPage` has made. */
export function destinationOfRedirectPage(page: Bytes): Bytes | undefined {
  return /content="0; url=([^"]*)"/
    .exec(page)?.[1]
    ?.replace(/&#(?:39|x27);/g, "'")
    .replaceAll("&amp;", "&");
}

/** Gives the one path that "/a", "/a/" and "/a/index.html" share, since one file answers all three. */
export function pagePathOf(url: Bytes): Bytes {
  return withoutSlash(splitTarget(url).path.replace(/\/index\.html$/, "/"));
}
