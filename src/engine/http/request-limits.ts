// How large the head of a request may be. The directives are in modules/core.
import { defineSlot, type Settings } from "../../config/settings.ts";
import type { Pair } from "../../syntax/http/table.ts";
import type { Question } from "../visit.ts";

export interface RequestLimits {
  line: number;
  /** 0 is no limit. */
  fields: number;
  fieldSize: number;
}

export const requestLimitsSlot = defineSlot<Partial<RequestLimits>>(() => ({}));

const DEFAULT_BYTES = 8190;
const DEFAULT_FIELDS = 100;
/** Apache lets a line be one byte longer than its limit says. */
const SLACK = 1;

/** The status that refuses a request whose head is too large. */
export function checkRequestHead(settings: Settings, { method, target, headers }: Question): 400 | 414 | undefined {
  const { line = DEFAULT_BYTES } = settings.get(requestLimitsSlot);
  if (`${method} ${target} HTTP/1.1`.length > line + SLACK) return 414;
  return allowsFields(settings, headers.pairs) ? undefined : 400;
}

export function allowsFields(settings: Settings, headers: readonly Pair[]): boolean {
  const { fields = DEFAULT_FIELDS, fieldSize = DEFAULT_BYTES } = settings.get(requestLimitsSlot);
  if (fields > 0 && headers.length > fields) return false;
  return headers.every(([name, value]) => name.length + ": ".length + value.length <= fieldSize + SLACK);
}
