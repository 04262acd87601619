// For modules that go by the names in a folder, where a source such as about.md stands for its page.

import { withoutExtension } from "../base/paths.ts";
import type { Purpose, ServerRequest } from "../engine/request.ts";
import { lookUpFile } from "../engine/subrequests.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** Looks up a file or, if it is a source, the page that is made from it. */
export function lookUpPublished(req: ServerRequest, file: Bytes, purpose: Purpose, keepsQuery = false): ServerRequest {
  const { publishedAs } = req.visit;
  const found = lookUpFile(req, file, purpose, keepsQuery);
  // The look-up must not change `publishedAs`, which would tell the client about a URL that it did not ask for.
  req.visit.publishedAs = publishedAs;
  const extension = found.notes.get("published-extension");
  if (extension === undefined || found.pathInfo) return found;
  const page = lookUpFile(req, withoutExtension(file) + extension, purpose, keepsQuery);
  page.notes.set("published-extension", extension);
  return page;
}

/** The name in the URL of what `lookUpPublished` found for `file`. */
export function publishedName(found: ServerRequest, file: Bytes): Bytes {
  const extension = found.notes.get("published-extension");
  return extension === undefined ? file : withoutExtension(file) + extension;
}
