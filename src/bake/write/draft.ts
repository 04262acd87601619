// The output that a build is putting together, for the stage that adds the host's own files to the pages.
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";
import type { Claims } from "./claims.ts";
import type { Output } from "./folder.ts";
import type { Placement } from "./plan.ts";
import { digestOf, type Stage } from "./stage.ts";

export class OutputDraft {
  readonly claims: Claims;
  /** Pages whose output path holds something else. */
  readonly displaced: Set<Page>;

  constructor(
    { claims, displaced }: Placement,
    readonly stage: Stage,
    readonly output: Output,
  ) {
    this.claims = claims;
    this.displaced = displaced;
  }

  /** `isUncontested` says that nothing else can have been staged for the same path. */
  add(path: Bytes, content: Bytes, isUncontested = false): void {
    const digest = digestOf(content);
    const staged = this.output.intactAt(path)?.digest === digest ? undefined : this.stage.placeFor(path, isUncontested);
    if (staged !== undefined) this.stage.write(path, staged, content);
    this.claims.add({ output: path, digest, staged, url: `/${path}`, source: undefined });
  }

  /** Each takes the place of any page at its path. */
  replace(files: Record<Bytes, Bytes>): void {
    for (const [path, content] of Object.entries(files)) {
      this.claims.drop(path);
      this.add(path, content);
    }
  }
}
