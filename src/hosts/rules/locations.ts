import { isRootRelative, type Origin, parseOrigin, targetOf } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

/** A redirect's destination, root-relative if it is in the site: the site's next home may have another name. */
export function localLocation(location: Bytes, origin: Origin): Bytes {
  const other = parseOrigin(location);
  const isOwn = other?.host === origin.host && [origin.port, 80, 443].includes(other.port);
  return isOwn ? targetOf(location).replace(/^[/\\]+/, "/") : location;
}

export function underBase(url: Bytes, base: Bytes): Bytes {
  return base !== "/" && isRootRelative(url) ? base + url.slice(1) : url;
}
