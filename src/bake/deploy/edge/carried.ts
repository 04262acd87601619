// This file is imported only when a function is written, so that no other command loads its large strings.

/** The compiled binary has no source to bundle, so scripts/compile.ts defines this as each adapter's code. */
declare const CARRIED_EDGE_CODE: Record<string, string> | undefined;

export const carried: Record<string, string> = typeof CARRIED_EDGE_CODE === "undefined" ? {} : CARRIED_EDGE_CODE;
