// An AddHandler line in a deeper file starts a new chain, which is easily taken for adding to the one above.
import { folderOf, isInside, nameOf, withoutSlash } from "../../base/paths.ts";
import type { Step } from "../../conveyor/step.ts";
import { folderAt } from "../../engine/folders.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { describe } from "../mime/describe.ts";

export function warnOfRawMarkdown(req: ServerRequest, steps: Step[]): void {
  const { site, handlersAt: at } = req;
  if (req.mediaType !== "text/markdown" || req.main || !req.isFile || !at || !isInside(site.root, at.file)) return;
  // A step of the site's own may convert the Markdown itself.
  if (!steps.every(({ origin, extension }) => origin === "built in" && extension === undefined)) return;
  const above = folderAt(site, folderOf(withoutSlash(folderOf(at.file))));
  if (!describe(above.settings, nameOf(req.filename)).handlers?.names.includes("markdown")) return;
  const message = "the chain that starts in this file has no markdown step, so Markdown is published unconverted";
  req.say(
    "warning",
    message,
    at,
    'a deeper file does not add to the chain above: repeat "AddHandler markdown" here first',
  );
}
