import type { Twin } from "../twin.ts";

/** The edge runs in many places at once, so its local time is UTC. */
export function localMinutesEast(_ms: number): number {
  return 0;
}

export function localZoneName(_minutesEast: number): string {
  return "UTC";
}

export type Checked = Twin<typeof import("./time-zone.ts"), typeof import("./time-zone.web.ts")>;
