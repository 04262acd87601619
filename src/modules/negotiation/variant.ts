import type { ServerRequest } from "../../engine/request.ts";
import type { Rated } from "../../syntax/http/accept.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

export interface InlineBody {
  body: Bytes;
  uri: Bytes | undefined;
  /** The line number of its `Body:` header. */
  line: number;
}

/** One form of a resource. */
export interface Variant {
  /** Relative to the request's folder. For an inline body, the map's own name. */
  name: Bytes;
  /** The media type, whose quality is the site's own rating of this variant. */
  type: Rated;
  languages: readonly Bytes[];
  encoding: Bytes;
  /** The length is -1 where there is no such file, and infinite where it is withheld. */
  length(): number;
  description?: Bytes | undefined;
  inline?: InlineBody | undefined;
  /** The look-up of its file, once that has been made. */
  found?: ServerRequest | undefined;
}

/** What a script's variant counts as, since its real type is not known until it runs. */
export const SCRIPT_TYPE = "application/x-httpd-cgi";

export const MAP_TYPE = "application/x-type-map";

export function isTypeMap(req: ServerRequest): boolean {
  return req.handler === "type-map" || req.mediaType === MAP_TYPE;
}

/** `x-gzip` and `gzip` are the same encoding. */
export function plainEncoding(name: Bytes): Bytes {
  return name.replace(/^x-/, "");
}
