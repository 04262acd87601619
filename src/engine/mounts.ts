// Where folders are published: the document root at "/", and each Alias at its own URL.
import { isInside, withSlash } from "../base/paths.ts";
import { declared } from "../config/declarations.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Site } from "./site.ts";
import type { Survey } from "./survey.ts";

export interface Mount {
  path: Bytes;
  url: Bytes;
}

export function mountsOf({ root }: Site, { declarations }: Survey): Mount[] {
  const aliases = declared(declarations, "mount").flatMap(({ path, url }) => (url === undefined ? [] : { path, url }));
  return [{ path: root, url: "/" }, ...aliases];
}

/** The decoded URLs of a file or folder. */
export function urlsOfPath(mounts: Mount[], path: Bytes): Bytes[] {
  const urls = mounts.flatMap((mount) => {
    if (!isInside(mount.path, path)) return [];
    return path === mount.path ? mount.url : withSlash(mount.url) + path.slice(mount.path.length + 1);
  });
  return urls.length > 1 ? [...new Set(urls)] : urls;
}
