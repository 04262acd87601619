// The Action directive, and the places where it says that handlers are kept.

import { fileDiskOf } from "../base/file-disk.ts";
import { folderOf, nameOf } from "../base/paths.ts";
import type { Position } from "../base/problem.ts";
import { defineMapSlot } from "../config/settings.ts";
import { asLocal } from "../engine/as-local.ts";
import type { Site } from "../engine/site.ts";
import { unescapePercent } from "../syntax/http/escape.ts";
import { normalizePath } from "../syntax/http/url.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";

export interface Action {
  url: Bytes;
  isVirtual: boolean;
  at: Position;
}

/** The key is a handler's name or a media type, in lower case. */
export const actionsSlot = defineMapSlot<Bytes, Action>();

/** `Action NAME /…/Scriptor.pl` marks NAME as a conveyor step. Its target is never run as a CGI script. */
export function isMarker(url: Bytes): boolean {
  return /^Scriptor\./i.test(nameOf(url));
}

export function isModule(url: Bytes): boolean {
  return /\.[cm]?[jt]sx?$/.test(url) && !isMarker(url);
}

export function fileOfAction(site: Site, url: Bytes): Bytes {
  return site.root + (normalizePath(`/${unescapePercent(url)}`) ?? "/");
}

export function handlersFolder(site: Site, actionUrl: Bytes | undefined): Bytes {
  const { handlersFolder: chosen } = asLocal(site).setup;
  return chosen ? fileDiskOf(site).named(chosen) : usualHandlersFolder(site, actionUrl);
}

export function usualHandlersFolder(site: Site, actionUrl: Bytes | undefined): Bytes {
  return actionUrl && isMarker(actionUrl)
    ? `${folderOf(fileOfAction(site, actionUrl))}handlers`
    : `${site.root}/_Kernel/handlers`;
}

export function filesForHandler(folder: Bytes, name: Bytes): Bytes[] {
  return [name, lower(name)].flatMap((stem) =>
    [".ts", ".js", ".pl"].map((extension) => `${folder}/${stem}${extension}`),
  );
}
