import { defineSlot } from "../config/settings.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** What Apache's modules tell the steps that rewrite a page, about text that must stay as it is. */
interface VerbatimSettings {
  /** What opens a server-side include, if not the usual. */
  includeTag?: Bytes;
  /** A Content-Security-Policy header allows inline code by its hash. */
  hashesInlineCode?: boolean;
}

export const verbatimSlot = defineSlot<VerbatimSettings>(() => ({}));

export const HASH_SOURCE = /'sha(?:256|384|512)-/i;
