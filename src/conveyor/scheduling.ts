// Decides how soon a page's job must get a worker or a process.
import { availableParallelism } from "node:os";
import type { ServerRequest } from "../engine/request.ts";

/**
 * - A "batched" job is part of a build, and may queue behind other jobs in the same runner.
 * - A "live" job has a visitor waiting for it, so it gets a runner to itself as soon as one is free.
 * - An "immediate" job is one that another job waits for. It never queues, since that could deadlock.
 */
export type Scheduling = "batched" | "live" | "immediate";

/** A job starts no new runner once there are this many. */
export const MOST_RUNNERS: Record<Scheduling, number> = {
  batched: Math.min(Math.max(availableParallelism(), 2), 4),
  live: 16,
  immediate: Infinity,
};

/** For each request, how many pieces of work its handler or launcher is waiting for. */
const awaitedCounts = new WeakMap<ServerRequest, number>();

/** Does work that the request's handler or launcher waits for, such as an include. */
export async function whileAwaited<T>(req: ServerRequest, work: () => Promise<T>): Promise<T> {
  const count = (change: number): unknown => awaitedCounts.set(req, (awaitedCounts.get(req) ?? 0) + change);
  count(1);
  try {
    return await work();
  } finally {
    count(-1);
  }
}

function isAwaited(req: ServerRequest | undefined): boolean {
  return req !== undefined && (Boolean(awaitedCounts.get(req)) || isAwaited(req.previous ?? req.main));
}

export function schedulingOf(req: ServerRequest): Scheduling {
  if (isAwaited(req)) return "immediate";
  return req.visit.policy.live ? "live" : "batched";
}
