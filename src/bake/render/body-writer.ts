// The last work on a page's bytes, which needs nothing of the engine: finding its links, its digest, and staging it.
import type { Bytes } from "../../syntax/text/bytes.ts";
import { LINK_FINDERS, LinkCollector, type LinkSyntax } from "../links/page-links.ts";
import { rebase } from "../links/rebase.ts";
import type { Page } from "../page.ts";
import { digestOf, type FileCopy, type Stage } from "../write/stage.ts";
import { type OwnCharset, ownCharsetOf } from "./own-charset.ts";
import type { RenderSettings } from "./renderer.ts";

/** What is to be done with a body. */
export interface BodyTask {
  output: Bytes;
  /** It is undefined in a dry run. */
  staged: Bytes | undefined;
  /** The file that is copied in place of a body. */
  copied: FileCopy | undefined;
  syntax: LinkSyntax | undefined;
  /** The type names a charset, which overrides the page's own. */
  hasCharset: boolean;
  /** A body with this digest is in the output already, and is not written. */
  knownDigest: string | undefined;
}

export interface BodyResult {
  digest: string;
  links?: Page["links"];
  /** The page's `<base href>`. */
  base?: Bytes | undefined;
  charset?: OwnCharset | undefined;
}

export class BodyWriter {
  private readonly collector: LinkCollector;

  constructor(
    private readonly settings: RenderSettings,
    private readonly stage: Stage,
  ) {
    this.collector = new LinkCollector(settings.origin, settings.base);
  }

  /** All are looked at before any is written, since a run of like system calls is quicker than one now and then. */
  write(tasks: BodyTask[], bodies: Bytes[]): BodyResult[] {
    const prepared = tasks.map((task, index) => this.prepare(task, bodies[index] as Bytes));
    return prepared.map(({ task: { output, staged, knownDigest }, content, result }) => {
      if (staged !== undefined && result.digest !== knownDigest) this.stage.write(output, staged, content);
      return result;
    });
  }

  private prepare(task: BodyTask, body: Bytes): { task: BodyTask; content: Bytes | FileCopy; result: BodyResult } {
    const { copied, syntax, hasCharset } = task;
    if (copied || !syntax) return { task, content: copied ?? body, result: { digest: digestOf(copied ?? body) } };
    const { links, base } = this.collector.collect(body, syntax);
    const charset = hasCharset ? undefined : ownCharsetOf(body);
    const content = this.settings.base === "/" ? body : rebase(body, this.settings.base, LINK_FINDERS[syntax]);
    return { task, content, result: { digest: digestOf(content), links, base, charset } };
  }
}
