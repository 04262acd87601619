import type { Position } from "../../base/problem.ts";
import { defineSlot } from "../../config/settings.ts";
import type { HandlerLine } from "../../engine/request.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

export const APACHE_HANDLERS = /^(?:cgi-script|server-parsed|send-as-is|type-map|imap-file|default-handler)$/;

/** What one extension says about a file. */
export interface Meaning {
  /** "" hides the built-in type. */
  type?: Bytes;
  charset?: Bytes;
  language?: Bytes;
  encoding?: Bytes;
  handlers?: HandlerList;
  outputFilters?: Bytes[];
  inputFilters?: Bytes[];
  /** The directive behind each of the above. */
  positions?: Partial<Record<keyof Meaning, Position>>;
}

export interface HandlerList {
  names: Bytes[];
  at: HandlerLine;
}

export interface MimeSettings {
  /** By lower-case extension without its dot. */
  meanings: Map<Bytes, Meaning>;
  removals: { extension: Bytes; aspect: keyof Meaning }[];
  defaultLanguage?: Bytes;
  usePathInfo?: boolean;
  types?: ReadonlyMap<Bytes, Bytes>;
}

export function combined(outer: Meaning | undefined, inner: Meaning): Meaning {
  return { ...outer, ...inner, positions: { ...outer?.positions, ...inner.positions } };
}

export const mimeSlot = defineSlot<MimeSettings>(
  () => ({ meanings: new Map(), removals: [] }),
  (outer, inner) => {
    const meanings = new Map(outer.meanings);
    for (const [extension, meaning] of inner.meanings)
      meanings.set(extension, combined(meanings.get(extension), meaning));
    // Removals come after the additions of the same section, wherever they are written.
    for (const { extension, aspect } of inner.removals) {
      const { [aspect]: _removed, ...rest } = meanings.get(extension) ?? {};
      meanings.set(extension, rest);
    }
    return { ...outer, ...inner, meanings, removals: [] };
  },
);
