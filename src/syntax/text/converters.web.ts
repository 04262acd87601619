import type { Twin } from "../twin.ts";
import type { Codec } from "./codecs.ts";

/** The tables of the older charsets are larger than the whole function, so their bytes pass through as Latin-1. */
export function converterFor(_charset: string): Codec | undefined {
  return undefined;
}

export type Checked = Twin<typeof import("./converters.ts"), typeof import("./converters.web.ts")>;
