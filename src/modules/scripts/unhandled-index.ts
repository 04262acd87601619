import { extensionOf, nameOf } from "../../base/paths.ts";
import { actionsSlot } from "../../conveyor/actions.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { indexNames } from "../dir.ts";

/** Warns where DirectoryIndex names a program that has no handler. The old server's own configuration gave it one. */
export function warnOfUnhandledIndex(index: ServerRequest, folder: ServerRequest): void {
  const { file, filename, mediaType, settings, site, visit } = index;
  if (!file || !index.isFile || mediaType === "text/html" || settings.get(actionsSlot).has(mediaType)) return;
  const name = nameOf(filename);
  if (!indexNames(folder.settings).some((listed) => nameOf(listed) === name)) return;
  if (file.size > site.limits["page-bytes"]) return;
  const content = visit.read(file.path);
  if (!content.startsWith("#!") && !content.startsWith("\x7fELF")) return;
  const extension = extensionOf(name);
  const line = extension ? `"AddHandler cgi-script ${extension}"` : `"SetHandler cgi-script" in <Files ${name}>`;
  index.say(
    "warning",
    `DirectoryIndex names the program ${name}, but no handler runs it, so it cannot be its folder's page`,
    undefined,
    `add ${line} and "Options +ExecCGI" to .htaccess`,
  );
}
