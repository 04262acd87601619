import type { Bytes } from "../syntax/bytes.ts";

export interface Target {
  /** The file that the host finds for a page whose URL has no extension. */
  fileForBareUrl(path: Bytes): Bytes;
}

export const TARGETS = {
  static: { fileForBareUrl: (path) => `${path}/index.html` },
} satisfies Record<string, Target>;

export type TargetName = keyof typeof TARGETS;
