import type { Bytes } from "../syntax/bytes.ts";
import { escapeHtml } from "../syntax/escape.ts";

/** Stands in for a redirect on a host that has only files. */
export function redirectPage(location: Bytes): Bytes {
  const url = escapeHtml(location);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Moved</title>
<meta http-equiv="refresh" content="0; url=${url}">
<link rel="canonical" href="${url}">
<p>This page has moved to <a href="${url}">${url}</a>.</p>
</html>
`;
}
