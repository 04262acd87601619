// What each host's adapter calls.
import { createFunction } from "./function.ts";
import type { EdgeFunction } from "./host.ts";
import type { Snapshot } from "./snapshot.ts";

/** A build declares it in front of the bundled code. */
declare const HTBAKE_SNAPSHOT: Snapshot;

export const handle: EdgeFunction = createFunction(HTBAKE_SNAPSHOT);
