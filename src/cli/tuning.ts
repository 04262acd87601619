const OPTION = "BUN_JSC_useFTLJIT";

/**
 * A build is over before JavaScriptCore's top optimizer has paid for itself, and meanwhile it takes a core from the
 * pages: a large build is a quarter quicker without it. It can only be turned off as the process starts, so the
 * binary starts itself again, in place. That takes a few milliseconds. The option is no stable API, which is why
 * only the binary, whose Bun is fixed, uses it.
 */
export function restartTunedFor(args: string[]): void {
  const isOneBuild = args[0] === "build" && !args.includes("--watch");
  const isTuned = OPTION in process.env;
  // It is not meant for programs that handlers start.
  delete process.env[OPTION];
  if (!isOneBuild || !Bun.isStandaloneExecutable || process.platform !== "linux" || isTuned) return;
  try {
    process.execve?.(process.execPath, [process.execPath, ...args], { ...process.env, [OPTION]: "0" });
  } catch {
    // As under an emulator. It only runs more slowly.
  }
}
