// Compares pages without running any code, since anyone can put a URL into an access log.

import { answer } from "../../../engine/answer.ts";
import type { LocalSite } from "../../../engine/local-site.ts";
import { anonymousQuestion, DRY } from "../../../engine/visitor.ts";
import type { SiteOptions } from "../../../modules/open.ts";
import { openWithoutCode } from "../../../modules/open-without-code.ts";
import type { Origin } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";

export class CodelessSite {
  private site: LocalSite | undefined;

  constructor(
    private readonly real: LocalSite,
    private readonly origin: Origin,
    private readonly steps: SiteOptions["steps"],
  ) {}

  /** Whether two URLs give the same bytes without running code. A page that shows its own URL does not. */
  async isSamePage(url: Bytes, original: Bytes): Promise<boolean> {
    const content = await this.contentOf(url);
    return content !== undefined && content === (await this.contentOf(original));
  }

  [Symbol.dispose](): void {
    this.site?.close();
  }

  private async contentOf(url: Bytes): Promise<string | undefined> {
    this.site ??= openWithoutCode(this.real.setup, this.steps);
    const question = anonymousQuestion(this.origin, url);
    const { status, body, visit } = await answer(this.site, question, { ...DRY, isDry: false });
    const isSound = status === 200 && !visit.dynamic && !visit.problems.some(({ severity }) => severity === "error");
    if (!isSound || body instanceof ReadableStream) return undefined;
    return typeof body === "string" ? `text ${body}` : `file ${body.path}`;
  }
}
