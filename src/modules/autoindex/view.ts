// How one request wants its listing: the settings, as changed by the query.
import type { ServerRequest } from "../../engine/request.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { compileWildcard } from "../../syntax/text/wildcard.ts";
import { type Flag, type IndexOptions, indexOptionsOf } from "./options.ts";
import { type Column, type ListingSettings, listingSlot, type Order } from "./settings.ts";

export interface View extends ListingSettings, IndexOptions {
  order: Order;
  /** Whether a name passes the query's pattern. */
  wants(name: Bytes): boolean;
  /** What the links that sort the listing carry over from the query. */
  carried: Bytes;
}

/** Reading stops at the first argument that is not one of these. */
const ARGUMENT = /(C=[NMSD]|O=[AD]|F=[012]|V=[01]|P=[^&;]*)(?:[&;]|$)/gy;

function argumentsOf(query: Bytes): Partial<Record<string, Bytes>> {
  return Object.fromEntries([...query.matchAll(ARGUMENT)].map(([, argument = ""]) => [argument[0], argument.slice(2)]));
}

export function viewOf(req: ServerRequest): View {
  const settings = req.settings.get(listingSlot);
  const options = indexOptionsOf(req.settings);
  const flags = new Set(options.flags);
  const turn = (flag: Flag, isOn: boolean): unknown => (isOn ? flags.add(flag) : flags.delete(flag));
  const { C, O, F, V, P = "" } = argumentsOf((flags.has("ignoreclient") ? undefined : req.readQuery()) ?? "");
  if (F) {
    turn("fancyindexing", F !== "0");
    turn("htmltable", F === "2");
  }
  if (V) turn("versionsort", V === "1");
  const pattern = /%(?![\da-f]{2})|%00|%2f/i.test(P) ? "" : unescapePercent(P);
  const matches = compileWildcard(pattern.replaceAll("\\", "\\\\"));
  const { column = "N", isDescending = false } = settings.order ?? {};
  return {
    ...settings,
    ...options,
    flags,
    order: { column: (C as Column | undefined) ?? column, isDescending: O ? O === "D" : isDescending },
    wants: (name) => !pattern || matches(name),
    carried: [F && `;F=${F}`, V && `;V=${V}`, pattern && `;P=${escapePath(pattern)}`].join(""),
  };
}

export function hasColumns({ flags }: View): boolean {
  return flags.has("fancyindexing") || flags.has("htmltable");
}
