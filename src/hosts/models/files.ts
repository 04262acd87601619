// Hosts that have only files.
import type { Bytes } from "../../syntax/text/bytes.ts";
import {
  type Finder,
  finderIn,
  type HostModel,
  type HostRequest,
  type Reply,
  redirectTo,
  type Written,
} from "./model.ts";

/** A file with one of the endings, a folder's index.html, or else the root's 404.html. */
export function serveFile(find: Finder, { path, query }: HostRequest, endings: Bytes[]): Reply {
  const file = path.endsWith("/") ? find(path, "index.html") : find(path, ...endings);
  if (file !== undefined) return { status: 200, file };
  if (find(path, "/index.html")) return redirectTo(`${path}/`, 301, query);
  return { status: 404, file: find("/404.html", "") };
}

/** The whole output is served at the base. */
export function fileServer(written: Written, base: Bytes, endings: Bytes[]): HostModel {
  const inOutput = finderIn(written, "");
  const find: Finder = (path, ...tried) =>
    inOutput(path.startsWith(base) ? path.slice(base.length - 1) : path, ...tried);
  return (request) => {
    if (`${request.path}/` === base) return redirectTo(base, 301, request.query);
    return request.path.startsWith(base) ? serveFile(find, request, endings) : { status: 404 };
  };
}
