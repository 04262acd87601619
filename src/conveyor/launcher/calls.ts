// What a launcher's calls to Apache::Scriptor mean for one page.

import { fileDiskOf } from "../../base/file-disk.ts";
import { extensionOf, folderOf, isInside, resolvePath, withoutSlash } from "../../base/paths.ts";
import { type ConfigNode, parseConfig, splitWords } from "../../config/parse.ts";
import { accessFileNames } from "../../engine/options.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import type { PerlCall } from "../perl/messages.ts";
import { isStockName } from "../resolve.ts";

export interface Conveyor {
  names: readonly Bytes[];
  /** The launcher has a sub of its own for each of these names. */
  subs: Bytes[];
  handlersFolder?: Bytes;
  notFoundUrl?: Bytes | undefined;
}

export function conveyorOf(page: ServerRequest, configured: readonly Bytes[], calls: PerlCall[]): Conveyor {
  const { site, visit, settings } = page;
  const conveyor: Conveyor = { names: configured, subs: [] };
  const locate = (path: Bytes): Bytes => fileDiskOf(site).named(withoutSlash(resolvePath("/", path)));

  // Such files take the place of .htaccess, so the other calls build on them, whichever came first.
  const accessName = calls.findLast(([method]) => method === "set_htaccess_name")?.[1];
  if (accessName && !accessFileNames(settings).includes(accessName)) {
    for (const file of foldersDownTo(site.root, page.filename).map((folder) => folder + accessName))
      if (visit.stat(file).kind === "file") applyFile(page, conveyor, file, []);
  }
  for (const [method, ...values] of calls) {
    const [first = "", ...rest] = values;
    if (method === "addhandler" && isFor(page, first)) conveyor.names = rest;
    else if (method === "pushhandler" && isFor(page, first)) conveyor.names = [...conveyor.names, ...rest];
    else if (method === "process_htaccess") applyFile(page, conveyor, locate(first), conveyor.names);
    else if (method === "set_handlers_dir") conveyor.handlersFolder = locate(first);
    else if (method === "set_404_url") conveyor.notFoundUrl = first;
    else if (method === "subs") conveyor.subs = values;
  }
  // To drop an interpreter, such as PHP, would be to show its source.
  const dropped = configured.filter(
    (name) => !conveyor.names.includes(name) && isStockName(site, visit, settings, name),
  );
  return { ...conveyor, names: [...dropped, ...conveyor.names] };
}

function isFor({ filename }: ServerRequest, extension: Bytes): boolean {
  return lower(extension.replace(/^\.?/, ".")) === lower(extensionOf(filename));
}

function foldersDownTo(root: Bytes, path: Bytes): Bytes[] {
  const folder = folderOf(path);
  return isInside(root, folder) ? [...foldersDownTo(root, folder.slice(0, -1)), folder] : [];
}

function flattened(nodes: ConfigNode[]): ConfigNode[] {
  return nodes.flatMap((node) => (/^<IfModule/i.test(node.name) ? flattened(node.children ?? []) : node));
}

/** Takes the handlers and the 404 document from a file of directives. Its handlers follow `kept`. */
function applyFile(page: ServerRequest, conveyor: Conveyor, file: Bytes, kept: readonly Bytes[]): void {
  const { site, visit } = page;
  if (visit.stat(file).kind !== "file") {
    page.say("warning", `the launcher reads ${site.disk.short(file)}, which is not there`, { file });
    return;
  }
  let names = kept;
  for (const { name, raw } of flattened(
    parseConfig(visit.read(file), file, site.limits, (found) => page.report(found)),
  )) {
    const [directive, words] = [lower(name), splitWords(raw)];
    const [first = "", ...rest] = words;
    if (directive === "errordocument" && first === "404") conveyor.notFoundUrl = rest[0];
    else if (directive === "removehandler" && words.some((word) => isFor(page, word))) conveyor.names = names = [];
    else if (directive === "addhandler" && rest.some((word) => isFor(page, word)) && !kept.includes(first))
      conveyor.names = names = [...names, first];
  }
}
