// What becomes of each URL at the new host. A build works it out from the rules that it has written, and
// `verify --deployed` by asking the host. These fields are what `--json` prints.
import type { Place } from "../../../base/diagnostics.ts";

/** A URL that is "changed" still ends at the right page, but by another status or more redirects. */
export type Fate = "kept" | "changed" | "lost";

/** A URL that is not kept, with the place of the rule that answers it on Apache. */
export interface AuditedUrl extends Partial<Place> {
  /** The path, with a query only where a rule reads it. */
  url: string;
  /** The request headers that it was asked with, where a rule reads them. */
  headers?: Record<string, string> | undefined;
  fate: Exclude<Fate, "kept">;
  /** URLs with the same cause and place are shown together. */
  cause: string;
  remedy: string;
  /** Where it ends, in a few words, such as "301 to /new/" or "404". */
  before: string;
  after: string;
  /** How often the logs have it. */
  hits?: number | undefined;
}

export interface Traffic {
  /** Lines of the logs that were read, and those among them that could not be understood. */
  lines: number;
  skipped: number;
  /** Successful GET requests, by what becomes of their URLs. */
  hits: Record<Fate, number>;
  /** How many of those hits would be kept with --edge. Undefined where the function is in use, or the host was asked. */
  keptWithEdge?: number | undefined;
}

export interface Audit {
  counts: Record<Fate, number>;
  /** Every URL that is changed or lost, the most asked first. */
  urls: AuditedUrl[];
  /** Set where --log was given. */
  traffic?: Traffic | undefined;
}
