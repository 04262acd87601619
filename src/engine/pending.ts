/**
 * Deciding what answers a URL is synchronous, which keeps it fast. The rare step that has to wait (loading a
 * handler, a DNS look-up) throws this, and the decision is made afresh once the wait is over.
 */
export class Pending {
  constructor(readonly ready: Promise<unknown>) {}
}

export function settle<T>(decide: () => T): T | Promise<T> {
  try {
    return decide();
  } catch (thrown) {
    if (thrown instanceof Pending) return thrown.ready.then(() => settle(decide));
    throw thrown;
  }
}
