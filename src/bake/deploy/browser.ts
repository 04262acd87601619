// The headers that a build sends when it asks what a person with a browser would get.
import type { Bytes } from "../../syntax/text/bytes.ts";

/** What a browser asks for when it follows a link. It names no kind of image, since not every browser reads them all. */
export const BROWSER_ACCEPT = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";
export const BROWSER_HEADERS: Readonly<Record<string, Bytes>> = {
  accept: BROWSER_ACCEPT,
  "user-agent": "Mozilla/5.0 (htbake)",
};
