// The `config.json` of Vercel's Build Output API.

import type { Pair } from "../../syntax/http/table.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";
import { folderOfBase } from "../shared/urls.ts";
import type { Condition, HostedPage } from "../target.ts";

export const TITLE = "Vercel";
export const FOLDER = "static/";
export const MOST_CHARACTERS = 4096;
export const MOST_ROUTES = 2048;

export interface VercelCondition {
  type: Condition["type"];
  key: string;
  value?: string;
}

export interface VercelRoute {
  src: string;
  caseSensitive: true;
  methods?: string[];
  status?: number;
  dest?: string;
  headers?: Record<string, string>;
  has?: VercelCondition[];
  missing?: VercelCondition[];
  middlewarePath?: string;
  continue?: true;
}

export function pageFolder(base: Bytes): Bytes {
  return FOLDER + folderOfBase(base);
}

/** A "$" before a name or a number would be filled in. */
export function isSupportedHeader([, value]: Pair): boolean {
  return !/\$\w/.test(value);
}

/** The file with these routes, and with the types of those pages whose names do not give them. */
export function configFile(routes: (VercelRoute | { handle: string })[], pages: HostedPage[]): Bytes {
  const overrides = pages.flatMap(({ file, type, needsType }) =>
    needsType && type ? [[toText(file.slice(FOLDER.length)), { contentType: toText(type) }] as const] : [],
  );
  const config = { version: 3, routes, overrides: Object.fromEntries(overrides.sort()) };
  return fromText(`${JSON.stringify(config, undefined, 2)}\n`);
}
