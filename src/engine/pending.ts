/**
 * Deciding what answers a URL is synchronous, which keeps it fast. The rare step that has to wait (loading a
 * handler, a DNS look-up) throws this, and the decision is made afresh once the wait is over.
 */
export class Pending {
  constructor(readonly ready: Promise<unknown>) {}
}

/** An attempt that has to wait leaves nothing in `trace`. */
export function settle<T>(decide: () => T, trace?: unknown[]): T | Promise<T> {
  const traced = trace?.length;
  try {
    return decide();
  } catch (thrown) {
    if (!(thrown instanceof Pending)) throw thrown;
    trace?.splice(traced as number);
    return thrown.ready.then(() => settle(decide, trace));
  }
}
