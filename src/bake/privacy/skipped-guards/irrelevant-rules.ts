// Finds rules that plainly decide nothing about access to the site's pages, so that most sites need no further check.
import { type ConfigNode, splitWords } from "../../../config/parse.ts";
import { splitArguments } from "../../../modules/rewrite/arguments.ts";
import { InputError } from "../../../syntax/error.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { compilePattern, MatchLimitError } from "../../../syntax/pcre/index.ts";
import { type Bytes, lower } from "../../../syntax/text/bytes.ts";
import type { Page } from "../../page.ts";
import { isNamed, REFUSING_FLAG, setsVariable } from "./guards.ts";

/** A line that may go by a variable to let a visitor in. */
const TESTS_VARIABLES =
  /^[ \t]*(?:(?:Require|Allow|Deny|RewriteCond|<(?:Else)?If)\s.*(?:env|\bv\().*|SetEnvIf\w*\s+\S+)/gim;

/** Whatever a rule may be matched against: the file, or the URL from any folder on. */
function subjectsOf({ url, source }: Page): Bytes[] {
  const path = unescapePercent(url);
  const names = path.split("/");
  return [source ?? path, ...names.map((_, index) => names.slice(index).join("/"))];
}

export class IrrelevantRules {
  private tests: Bytes | undefined;
  private readonly matched = new Map<Bytes, boolean>();

  /** `texts` is all of the configuration. */
  constructor(
    private readonly texts: Bytes[],
    private readonly pages: Page[],
  ) {}

  /** Gives the directives without the irrelevant ones. A rule that is removed takes its conditions with it. */
  removeFrom(nodes: ConfigNode[]): ConfigNode[] {
    const kept: ConfigNode[] = [];
    for (const node of nodes) {
      if (node.children) kept.push({ ...node, children: this.removeFrom(node.children) });
      else if (!this.isIrrelevant(node)) kept.push(node);
      else if (isNamed(node, "rewriterule"))
        kept.length = kept.findLastIndex((one) => !isNamed(one, "rewritecond")) + 1;
    }
    return kept;
  }

  private isIrrelevant(node: ConfigNode): boolean {
    if (!isNamed(node, "rewriterule")) {
      const assignments = (): Bytes[] => splitWords(node.raw).slice(isNamed(node, "setenvifexpr") ? 1 : 2);
      return /^setenvif/i.test(node.name) && !assignments().some((one) => this.isTested(one));
    }
    try {
      const [pattern, target, flags] = splitArguments(node.raw, "");
      if (REFUSING_FLAG.test(node.raw)) return !this.matchesPage(pattern);
      const isTested = flags.some(([name, value]) => /^e(?:nv)?$/.test(name) && this.isTested(value));
      return setsVariable(node) && target === "-" && !isTested;
    } catch (error) {
      if (error instanceof InputError || error instanceof MatchLimitError) return false;
      throw error;
    }
  }

  private isTested(assignment: Bytes): boolean {
    this.tests ??= lower(this.texts.flatMap((text) => text.match(TESTS_VARIABLES) ?? []).join("\n"));
    return this.tests.includes(lower(assignment.replace(/^!|[:=].*/gs, "")));
  }

  private matchesPage(source: Bytes): boolean {
    return this.matched.getOrInsertComputed(source, () => {
      if (source.startsWith("!") || source.includes("${")) return true;
      const pattern = compilePattern(source, { ignoreCase: true });
      return this.pages.some((page) => page.output !== undefined && subjectsOf(page).some((one) => pattern.test(one)));
    });
  }
}
