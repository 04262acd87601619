// The modules of the edge function: those that only decide, and none that runs a program or a conveyor.

import { nameOf, withoutExtension } from "../base/paths.ts";
import type { Filter, Module } from "../engine/module.ts";
import { addSmartFilters } from "../modules/filters/smart.ts";
import { smartDirectives, smartSlot } from "../modules/filters/smart-settings.ts";
import { substituteDirectives, substituteFilter } from "../modules/filters/substitute.ts";
import { methodScripts } from "../modules/method-scripts.ts";
import { inOrder } from "../modules/order.ts";
import { cleanUrlModules, isCleanStem } from "../modules/pages/clean-urls.ts";
import { type Bytes, upper } from "../syntax/text/bytes.ts";
import type { SnapshotEntry } from "./snapshot-disk.ts";

/** The host compresses and paces what it sends. */
const LEFT_TO_HOST = ["DEFLATE", "BROTLI_COMPRESS", "BUFFER", "RATE_LIMIT"];

function findFilter(written: Bytes): Filter | undefined {
  const name = upper(written);
  if (name === substituteFilter.name) return substituteFilter;
  return LEFT_TO_HOST.includes(name) ? { name, stage: "page", apply: () => undefined } : undefined;
}

const filters: Module = {
  names: ["filter", "substitute"],
  directives: [...smartDirectives, ...substituteDirectives],
  when: smartSlot,
  hooks: { addFilters: (req) => addSmartFilters(req, findFilter) },
  findFilter,
};

/** The build has marked the clean pages. A page that this view withholds may be one, and is refused as such. */
const cleanUrls = cleanUrlModules(({ visit, settings }, page) => {
  const { record, isWithheld }: SnapshotEntry = visit.stat(page);
  const stem = withoutExtension(page);
  if (!isWithheld) return record?.hasCleanUrl === true;
  return isCleanStem(settings, nameOf(stem)) && visit.stat(stem).kind === "missing";
});

/** `guard` has the last word on a file, and the first turn to handle it. Other modules' directives are unknown here. */
export function decidingModules({ guard, sources }: { guard: Module; sources?: Module[] }): Module[] {
  return inOrder({ ...(sources && { sources }), cleanUrls, filters: [filters], guard: [guard], last: [methodScripts] });
}
