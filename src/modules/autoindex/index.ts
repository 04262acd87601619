// mod_autoindex, which lists a folder that has no index page.
import { withSlash } from "../../base/paths.ts";
import type { Handled, Module } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import { settle } from "../../engine/pending.ts";
import { FOLDER_TYPE, type ServerRequest } from "../../engine/request.ts";
import { isRead } from "../../syntax/http/methods.ts";
import { addValidators } from "../core/default-handler.ts";
import { parentRow, rowsOf } from "./entries.ts";
import { renderRows } from "./forms.ts";
import { frame } from "./frame.ts";
import { listingDirectives } from "./settings.ts";
import { sortRows } from "./sort.ts";
import { viewOf } from "./view.ts";

async function listFolder(req: ServerRequest): Promise<Handled> {
  if (!req.isFolder || !isRead(req.method)) return undefined;
  // Nothing is being withheld: the folder merely has no page.
  if (!hasOption(req.settings, Option.Indexes)) {
    req.trace?.("handler", "listings are off: add an index page, or Options +Indexes");
    return 403;
  }
  // Under DirectorySlash Off these lack the slash that entries are looked up from.
  req.uri = withSlash(req.uri);
  req.filename = withSlash(req.filename);
  const view = viewOf(req);
  const rows = sortRows(await settle(() => rowsOf(req, view)), view);
  const parent = parentRow(req, view);
  req.body = await frame(req, view, renderRows(view, parent ? [parent, ...rows] : rows));
  req.contentType = `${view.type ?? "text/html"};charset=${view.charset ?? "ISO-8859-1"}`;
  if (view.flags.has("trackmodified")) addValidators(req, req.visit.statFully(req.filename));
  return "done";
}

export const autoindex: Module = {
  names: ["autoindex"],
  directives: listingDirectives,
  handlers: { [FOLDER_TYPE]: listFolder },
};
