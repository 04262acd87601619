import { extensionOf } from "../../base/paths.ts";
import { positionAt } from "../../base/problem.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

const SSI_ELEMENT = /<!--#(?:include|echo|set|if|config|exec|flastmod|fsize)\s+\w+\s*=/;

/** The likeliest reason is that the old server's configuration turned includes on, and it is not in the tree. */
export function warnOfUnparsedIncludes(req: ServerRequest, body: Bytes): void {
  const found =
    !req.isParsed && req.mediaType === "text/html" && req.isFile && body.includes("!--#") && SSI_ELEMENT.exec(body);
  if (!found) return;
  const isOff = req.notes.has("includes-off");
  const directive = isOff ? "Options +Includes" : `AddOutputFilter INCLUDES ${extensionOf(req.filename)}`;
  req.report({
    severity: "warning",
    message: "this page has server-side includes that nothing processes",
    at: req.isConveyor ? undefined : positionAt(req.filename, body, found.index),
    hint: `add --directive '${directive}'${isOff ? ", or put that in the .htaccess file that sets Options" : ""}`,
    once: true,
  });
}
