// Waiting for what other processes do. The test's own time limit ends a wait that is in vain.

export async function until(isSo) {
  while (!isSo()) await Bun.sleep(1);
}

/** One that nobody has reaped yet has ended. */
export function isRunning(pid) {
  return /^\s*[^Z\s]/.test(Bun.spawnSync(["ps", "-o", "stat=", "-p", String(pid)]).stdout.toString());
}
