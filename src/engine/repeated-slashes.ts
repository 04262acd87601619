// MergeSlashes Off. Rules are written for single slashes, so in Apache a doubled one can take a request round them.
// Here a URL keeps its repeated slashes only where that wins it nothing that the merged URL is not given.
import { mergeSlashes, splitTarget } from "../syntax/http/url.ts";
import type { Answer } from "./answer.ts";
import { walkSlot } from "./options.ts";
import { NOT_A_FILE } from "./phases.ts";
import type { Site } from "./site.ts";
import type { Question } from "./visit.ts";

export function mayKeepSlashes({ config }: Site, { target }: Question): boolean {
  return config.settings.get(walkSlot).mergesSlashes === false && /\/\/|%2f/i.test(splitTarget(target).path);
}

/** Compares the decisions for a URL with its slashes kept and with them merged. */
export function evadesRule(kept: Answer, merged: Answer): boolean {
  if (merged.status >= 400) return true;
  if (kept.status !== 200) return false;
  if (merged.status !== 200) return true;
  if (mergeSlashes(kept.req.filename) === mergeSlashes(merged.req.filename))
    return kept.req.handlers.join() !== merged.req.handlers.join();
  // A rule may be written for repeated slashes. The merged URL then leads to nothing.
  return merged.req.exists || [kept, merged].some(({ req }) => req.filename.startsWith(NOT_A_FILE));
}
