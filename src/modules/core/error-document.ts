import { type Directive, directivesOf } from "../../config/directive.ts";
import { type ErrorDocument, errorDocuments } from "../../engine/answer.ts";
import { quietScopeOf, templateIn } from "../../engine/expressions.ts";
import { parseStatus } from "../../syntax/http/statuses.ts";
import { hasScheme } from "../../syntax/http/url.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

function kindOf(document: Bytes): ErrorDocument["kind"] {
  if (lower(document) === "default") return "default";
  if (document.includes(" ")) return "text";
  if (document.startsWith("/")) return "local";
  return hasScheme(document) ? "external" : "text";
}

export const errorDocumentDirective: Directive = directivesOf(errorDocuments, "FileInfo")(
  "ErrorDocument status document",
  "What an error shows: a local URL, a full URL to redirect to, a text, or `default`.",
  (own, [code, document], use) => {
    const status = parseStatus(code);
    const kind = kindOf(document);
    if (status === 401 && kind === "external") {
      use.say("notice", "a redirect cannot ask for a password, so Apache ignores a full URL for 401");
      return;
    }
    const template = templateIn(use, document);
    own[status] = { kind, value: (req) => template(quietScopeOf(req)), at: use.at };
    const folder = use.location ? use.reads.disk.root + use.location.replace(/\/?$/, "/") : use.folder;
    use.declare({ kind: "error-document", status, url: kind === "local" ? document : undefined, folder });
  },
);
