import { InputError } from "../syntax/error.ts";
import { UsageError } from "./problem.ts";

const MIB = 1024 * 1024;

/** Each is far above what real sites need, and is there so that a mistake fails quickly. */
export const DEFAULT_LIMITS = {
  "config-bytes": 16 * MIB,
  "config-depth": 64,
  "include-depth": 10,
  includes: 10_000,
  "page-bytes": 128 * MIB,
  "script-seconds": 30,
  "script-bytes": 128 * MIB,
  "request-bytes": 64 * MIB,
  "discovered-urls": 10_000,
};

export type Limits = typeof DEFAULT_LIMITS;
type LimitName = keyof Limits;

export class LimitError extends InputError {
  constructor(what: string, name: LimitName, limit: number) {
    super(`${what} (the limit ${name} is ${limit})`, `raise it with --limit ${name}=N`);
  }
}

/** About 24 days. A timer that is set for longer fires at once. */
const MOST_TIMER_SECONDS = Math.floor(2 ** 31 / 1000);

export function resolveLimits(chosen: Record<string, number | undefined> = {}): Limits {
  for (const [name, value] of Object.entries(chosen)) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      throw new UsageError(`there is no limit "${name}"; the limits are ${Object.keys(DEFAULT_LIMITS).join(", ")}`);
    }
    if (!(Number(value) > 0)) throw new UsageError(`the limit ${name} must be a number above 0`);
  }
  const limits = { ...DEFAULT_LIMITS, ...chosen };
  return { ...limits, "script-seconds": Math.min(limits["script-seconds"], MOST_TIMER_SECONDS) };
}

export class TimeLimitError extends LimitError {}

/** Gives up on `work` after the time that a site's code may take. Stopping it is the caller's job. */
export async function withinTime<T>(work: Promise<T>, seconds: number): Promise<T> {
  const { promise: overtime, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(
    () => reject(new TimeLimitError("it ran too long", "script-seconds", seconds)),
    seconds * 1000,
  );
  try {
    return await Promise.race([work, overtime]);
  } finally {
    clearTimeout(timer);
  }
}
