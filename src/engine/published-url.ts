// The URL that a page is published at, which need not be its file's.

import { withoutExtension } from "../base/paths.ts";
import { escapePath } from "../syntax/http/escape.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { ServerRequest } from "./request.ts";

/** The note on a request for a page, or for its source, that CleanURLs publishes as a folder. */
export const CLEAN_URL = "clean-url";

/**
 * The decoded URL path of the page that a request or a look-up has found, under any of its names.
 * For `a.md` that is `/a.html`, or `/a/` with CleanURLs. For `index.md` it is the folder's.
 */
export function publishedPathOf({ uri, notes }: ServerRequest): Bytes {
  if (notes.has(CLEAN_URL)) return `${withoutExtension(uri)}/`;
  const extension = notes.get("published-extension");
  return (extension === undefined ? uri : withoutExtension(uri) + extension).replace(/\/index\.html$/, "/");
}

/** The same, encoded, as a template sees it in `url`. */
export function publishedUrlOf(found: ServerRequest): Bytes {
  return escapePath(publishedPathOf(found));
}
