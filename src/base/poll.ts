const DEFAULT_POLL_MS = 100;

/**
 * Calls `check` over and over until the result is called. Looking at what was read, in place of listening for
 * events, works the same for saves by rename, new folders, network disks and containers.
 */
export function poll(check: () => void | Promise<void>, everyMs = DEFAULT_POLL_MS): () => void {
  let isStopped = false;
  const round = async (): Promise<void> => {
    const started = performance.now();
    const pending = check();
    // A large site is looked at less often, so that waiting never costs more than a fifth of a core.
    const wait = Math.max(everyMs, (performance.now() - started) * 4);
    await pending;
    if (!isStopped) timer = setTimeout(round, wait);
  };
  let timer = setTimeout(round, everyMs);
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
