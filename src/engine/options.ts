// The settings that the engine itself needs to find its way through the tree. Their directives are in modules/core.
import type { Allowed } from "../config/directive.ts";
import { defineSlot, type Settings } from "../config/settings.ts";
import type { EncodedSlashes } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

export const Option = {
  Indexes: 1,
  Includes: 2,
  /** Includes may run programs. */
  IncludesExec: 4,
  FollowSymLinks: 8,
  SymLinksIfOwnerMatch: 16,
  ExecCGI: 32,
  MultiViews: 64,
} as const;

const INCLUDES = Option.Includes | Option.IncludesExec;

/** Either a whole set of options, or changes to the outer one. */
export interface OptionChanges {
  whole: number | undefined;
  added: number;
  removed: number;
}

export const optionsSlot = defineSlot<OptionChanges>(
  () => ({ whole: undefined, added: 0, removed: 0 }),
  (outer, inner) => {
    if (inner.whole !== undefined) return inner;
    const added = (outer.added & ~inner.removed) | inner.added;
    const removed = (outer.removed & ~inner.added) | inner.removed;
    if (outer.whole === undefined) return { whole: undefined, added, removed };
    const staysWithoutExec = (outer.whole & Option.Includes) !== 0 && (inner.added & INCLUDES) === Option.Includes;
    const whole = (outer.whole & ~inner.removed) | inner.added;
    return { whole: staysWithoutExec ? whole & ~Option.IncludesExec : whole, added, removed };
  },
);

export function hasOption(settings: Settings, option: number): boolean {
  const { whole, added, removed } = settings.get(optionsSlot);
  return ((whole ?? (Option.FollowSymLinks & ~removed) | added) & option) !== 0;
}

export interface WalkSettings {
  accessFiles?: Bytes[];
  overrides?: Omit<Allowed, "directives">;
  overrideList?: Allowed["directives"];
  encodedSlashes?: EncodedSlashes;
  mergesSlashes?: boolean;
  maxRedirects?: number;
  maxSubrequests?: number;
}

export const walkSlot = defineSlot<WalkSettings>(() => ({}));

export function accessFileNames(settings: Settings): Bytes[] {
  return settings.get(walkSlot).accessFiles ?? [".htaccess"];
}
