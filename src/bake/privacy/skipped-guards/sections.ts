// Sections such as <IfModule> that do not hold here, and the site as it would be if they did.
import { Reads } from "../../../base/reads.ts";
import { isVersionTest, verdictOf } from "../../../config/conditionals.ts";
import type { ConfigNode } from "../../../config/parse.ts";
import { reportingAt } from "../../../config/reporting.ts";
import { libraryOf } from "../../../conveyor/library.ts";
import { asLocal } from "../../../engine/as-local.ts";
import { LocalSite } from "../../../engine/local-site.ts";
import { Registry } from "../../../engine/module.ts";
import type { Site } from "../../../engine/site.ts";
import { modSecurity } from "../../../modules/access/mod-security.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { isModSecurityRule, isNamed, mayGuard } from "./guards.ts";

/** The opening line of a test, spelled in one way. */
function labelOf({ name, raw }: ConfigNode): Bytes {
  return `${name.toLowerCase()} ${raw.replace(/["']/g, "").replace(/^! +/, "!")}>`;
}

function oppositeOf(label: Bytes): Bytes {
  return label.replace(/ !?/, (start) => (start === " " ? " !" : " "));
}

/** For each rule that may guard and is not carried out, the tests around it that fail. */
export function findSkipped(site: Site, nodes: ConfigNode[]): ConfigNode[][] {
  const reader = { ...asLocal(site).config.reader, reads: new Reads(site.disk) };
  const holds = (node: ConfigNode): boolean | undefined =>
    reportingAt(reader.reads, node.at, () => verdictOf(node, reader));

  /** Whether a section is the fallback for something that is there: a module, or the same rules for another version. */
  const isFallback = (node: ConfigNode, siblings: ConfigNode[]): boolean =>
    isVersionTest(node)
      ? siblings.some((other) => isVersionTest(other) && holds(other) && mayGuard(other))
      : /^["']?!/.test(node.raw) && !isNamed(node, "<iffile");

  const search = (siblings: ConfigNode[], failed: ConfigNode[]): ConfigNode[][] =>
    siblings.flatMap((node) => {
      const fails = node.children !== undefined && holds(node) === false;
      if (fails && isFallback(node, siblings)) return [];
      const tests = fails ? [...failed, node] : failed;
      const itself = node.children ? { ...node, children: [] } : node;
      const isSkipped = tests.length > 0 ? mayGuard(itself) : isModSecurityRule(node);
      return [...(isSkipped ? [tests] : []), ...search(node.children ?? [], tests)];
    });
  return search(nodes, []);
}

/** Gives a key that is equal for lists of the same tests, in any order or spelling. */
export function keyOf(tests: ConfigNode[]): Bytes {
  return [...new Set(tests.map(labelOf))].sort().join("");
}

/** The rest of a skipped section may be in a language that htbake does not know, and decides nothing about access. */
const BEARS_ON_ACCESS =
  /^(?:Rewrite(?:Engine|Base|Cond|Rule)|Redirect\w*|Require|Order|Allow|Deny|Satisfy|Auth\w+|SSL(?:Require|VerifyClient)|SetEnvIf\w*|BrowserMatch\w*|Sec(?:Rule|Filter)\w*|SecAction|<(?:If\w*|Else\w*|Require\w+|Limit\w*|VirtualHost|(?:Files|Directory|Location)\w*))$/i;

class AssumingRegistry extends Registry {
  constructor(
    { modules }: Registry,
    private readonly labels: Set<Bytes>,
  ) {
    super([...modules, modSecurity]);
  }

  revise(nodes: ConfigNode[], isAssumed = false): ConfigNode[] {
    return nodes.flatMap((node) => {
      if (isAssumed && !BEARS_ON_ACCESS.test(node.name)) return [];
      if (!node.children) return node;
      const label = labelOf(node);
      if (this.labels.has(label)) return this.revise(node.children, true);
      return this.labels.has(oppositeOf(label)) ? [] : { ...node, children: this.revise(node.children, isAssumed) };
    });
  }
}

/** The same site on a server that has ModSecurity, and where those tests hold. The caller closes it. */
export function openAssuming(site: Site, tests: ConfigNode[]): Site {
  const other = new LocalSite({
    ...asLocal(site).setup,
    registry: new AssumingRegistry(site.registry, new Set(tests.map(labelOf))),
  });
  for (const [name, step] of site.keep(libraryOf).steps) other.keep(libraryOf).steps.set(name, step);
  return other;
}
