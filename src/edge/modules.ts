// The modules of the edge function: those that only decide, and none that runs a program or a conveyor.

import type { Filter, Module } from "../engine/module.ts";
import { addSmartFilters } from "../modules/filters/smart.ts";
import { smartDirectives, smartSlot } from "../modules/filters/smart-settings.ts";
import { substituteDirectives, substituteFilter } from "../modules/filters/substitute.ts";
import { methodScripts } from "../modules/method-scripts.ts";
import { inOrder } from "../modules/order.ts";
import { type Bytes, upper } from "../syntax/text/bytes.ts";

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

/** `guard` has the last word on a file, and the first turn to handle it. Other modules' directives are unknown here. */
export function decidingModules({ guard }: { guard: Module }): Module[] {
  return inOrder({ filters: [filters], guard: [guard], last: [methodScripts] });
}
