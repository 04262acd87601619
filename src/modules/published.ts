// For modules that go by the names in a folder, where a source such as about.md stands for its page.

import { withoutExtension } from "../base/paths.ts";
import type { Settings } from "../config/settings.ts";
import { BUILT_IN_STEPS } from "../conveyor/resolve.ts";
import type { Exchange, Purpose } from "../engine/exchange.ts";
import { lookUpFile } from "../engine/subrequests.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { describe } from "./mime/describe.ts";

/** Looks up a file or, if it is a source, the page that is made from it. */
export function lookUpPublished(req: Exchange, file: Bytes, purpose: Purpose, keepsQuery = false): Exchange {
  const { publishedAs } = req.visit;
  const found = lookUpFile(req, file, purpose, keepsQuery);
  // That would tell the client about a URL that it did not ask for.
  req.visit.publishedAs = publishedAs;
  const extension = found.notes.get("published-extension");
  if (extension === undefined || found.pathInfo) return found;
  const page = lookUpFile(req, withoutExtension(file) + extension, purpose, keepsQuery);
  page.notes.set("published-extension", extension);
  return page;
}

/** The name in the URL of what `lookUpPublished` found for `file`. */
export function publishedName(found: Exchange, file: Bytes): Bytes {
  const extension = found.notes.get("published-extension");
  return extension === undefined ? file : withoutExtension(file) + extension;
}

/** The extension that a file is published with, going by its name alone and by built-in steps alone. */
export function publishedExtensionOf(settings: Settings, name: Bytes): Bytes | undefined {
  const { handlers } = describe(settings, name);
  let extension: Bytes | undefined;
  if (handlers) for (const step of handlers.names) extension = BUILT_IN_STEPS.get(step)?.extension ?? extension;
  return extension;
}
