import type { Bytes } from "../syntax/text/bytes.ts";
import type { Step } from "./step.ts";

/** What a program has set up through the library. */
export interface Library {
  steps: Map<Bytes, Step>;
  /** For each extension in lower case, a function turns the configured conveyor into the one to use. */
  edits: Map<Bytes, (names: readonly Bytes[]) => readonly Bytes[]>;
}

export const libraryOf = (): Library => ({ steps: new Map(), edits: new Map() });
