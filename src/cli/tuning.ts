import { readFileSync } from "node:fs";

/** None of these is a stable API, which is why only the binary, whose Bun is fixed, uses them. */
const TUNING = {
  // A build is over before JavaScriptCore's top optimizer has paid for itself, and meanwhile that takes a core.
  BUN_JSC_useFTLJIT: "0",
  // Its first compiler pays for itself sooner than it assumes.
  BUN_JSC_thresholdForJITAfterWarmUp: "100",
  BUN_JSC_thresholdForJITSoon: "30",
  // A small heap is collected less often, and a large one does not grow to three times what it holds.
  BUN_JSC_largeHeapSize: String(44 * 1024 * 1024),
  BUN_JSC_heapGrowthMaxIncrease: "0.6",
  // Collecting beside the program slows its every write to an object, and a build does not mind a pause.
  BUN_JSC_useConcurrentGC: "0",
  // Huge pages spare nine page faults in ten.
  MIMALLOC_ALLOW_THP: "1",
  // Memory that is given back would soon be asked for again, and each return splits a huge page.
  MIMALLOC_PURGE_DELAY: "-1",
};

/** Some virtual machines give each free huge page back to their host, and are then slower to get one than small pages. */
function returnsHugePages(): boolean {
  try {
    // Linux gives back blocks of 2 to this power pages, and 512 pages are one huge page.
    return readFileSync("/sys/module/page_reporting/parameters/page_reporting_order", "utf8").trim() === "9";
  } catch {
    return false;
  }
}

/** These can only be set as a process starts, so the binary starts itself again, in place, in a few milliseconds. */
export function restartTunedFor(args: string[]): void {
  const isOneBuild = args[0] === "build" && !args.includes("--watch");
  const isTuned = "BUN_JSC_useFTLJIT" in process.env;
  // They are not meant for programs that handlers start.
  if (isTuned) for (const name of Object.keys(TUNING)) delete process.env[name];
  if (!isOneBuild || !Bun.isStandaloneExecutable || process.platform !== "linux" || isTuned) return;
  const tuning = returnsHugePages() ? { ...TUNING, MIMALLOC_ALLOW_THP: "0" } : TUNING;
  try {
    process.execve?.(process.execPath, [process.execPath, ...args], { ...tuning, ...process.env });
  } catch {
    // The restart can fail, as under an emulator. The build then only runs more slowly.
  }
}
