// Decides who may see a file or folder, from what an anonymous visitor gets at its own URL.
import type { Position } from "../../../base/problem.ts";
import type { Answer } from "../../../engine/answer.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";

/**
 * "guarded" is for some visitors only, and "denied" for none. A file is "shadowed" where a rule sends everyone
 * elsewhere, as after a move.
 */
export type Audience = "public" | "guarded" | "denied" | "shadowed";

export class AudienceFinder {
  /** The directives that turned the anonymous visitor away from something. */
  readonly guards = new Set<Position>();

  /** `conditional` holds the rules that apply only to a visitor who lacks some cookie, token or address. */
  constructor(
    private readonly resolver: UrlResolver,
    private readonly conditional: ReadonlySet<Position>,
  ) {}

  /** `file` is what the URL stands for. Without it, the URL is that of a name which a folder does not have. */
  async of(url: Bytes, file?: Bytes): Promise<Audience> {
    return this.judge(await this.resolver.ask(url), file);
  }

  /** Where no file is kept from anyone, a redirect that reads the request is only a redirect. */
  async ofFolderWithoutSecrets(url: Bytes): Promise<Audience> {
    const answer = await this.resolver.ask(url);
    return answer.visit.withheld ? this.judge(answer, undefined) : "public";
  }

  private judge(answer: Answer, file: Bytes | undefined): Audience {
    const { visit, req, status } = answer;
    const rule = visit.withheld ? visit.refusedAt : this.guardOnTheWay(answer);
    if (rule) this.guards.add(rule);
    if (rule) return visit.facts.size === 0 && !isRewriteRule(rule) ? "denied" : "guarded";
    if (visit.withheld) return "denied";
    return status === 200 && (file === undefined || req.filename === file) ? "public" : "shadowed";
  }

  /** Whether the access rules refuse a URL, so that none of its folder's other rules is ever reached. */
  async isRefusedAtOnce(url: Bytes): Promise<boolean> {
    const { withheld, refusedAt } = (await this.resolver.ask(url)).visit;
    return withheld !== undefined && refusedAt !== undefined && !isRewriteRule(refusedAt);
  }

  private guardOnTheWay({ req }: Answer): Position | undefined {
    for (let step: typeof req | undefined = req; step; step = step.previous) {
      if (step.decidedAt && this.conditional.has(step.decidedAt)) return step.decidedAt;
    }
    return undefined;
  }
}

function isRewriteRule({ source = "" }: Position): boolean {
  return /^\s*(?:Rewrite|Redirect)/i.test(source);
}
