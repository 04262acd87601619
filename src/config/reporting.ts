import type { Position } from "../base/problem.ts";
import type { Reads } from "../base/reads.ts";
import { InputError } from "../syntax/error.ts";

/** Runs `work`, and reports bad input at a position instead of throwing. */
export function reportingAt<T>(reads: Reads, at: Position, work: () => T, via?: Position[]): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    reads.report({ severity: "error", message: error.message, hint: error.hint, at, via });
    return undefined;
  }
}
