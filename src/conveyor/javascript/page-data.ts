// Some values in `page.data`, such as functions, do not survive being sent to another thread.
import type { Data } from "./messages.ts";

function copyOf(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return undefined;
  }
}

/** `sent` is as much as can be copied, and `held` has the values that a copy would lose or change. */
export function splitData(data: Data | undefined): { sent?: Data; held?: Data } {
  let sent: Data | undefined;
  let held: Data | undefined;
  for (const [name, value] of Object.entries(data ?? {})) {
    const copy = copyOf(value);
    if (copy !== undefined) {
      sent ??= {};
      sent[name] = copy;
    }
    if (!Bun.deepEquals(copy, value, true)) {
      held ??= {};
      held[name] = value;
    }
  }
  return { sent, held };
}
