// The host names that a site's guards may single out.
import { type ConfigNode, splitWords } from "../../../config/parse.ts";
import { InputError } from "../../../syntax/error.ts";
import { compilePattern, examplesOf } from "../../../syntax/pcre/index.ts";
import { type Bytes, lower } from "../../../syntax/text/bytes.ts";
import { isNamed, mayGuard } from "./guards.ts";

/** Stands for every host that no rule names. */
export const OTHER_HOST = "unnamed.example";

export const READS_HOST = /HTTP_HOST|SERVER_NAME|[:('"]host[})'"]|^[ \t]*SetEnvIf\w*\s+"?\^?host\b/im;

/** A string or a pattern in an expression. */
const OPERAND = /'([^']*)'|\\"([^"]*)\\"|[=!]~\s*(?:\/((?:\\.|[^/])*)\/|m(\W)(.*?)\4)|["{,]\s*"([^"]*)"/g;

function examplesOfPattern(source: Bytes): Bytes[] {
  try {
    return examplesOf(compilePattern(source).tree.root);
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

function operandsOf({ name, raw }: ConfigNode): Bytes[] {
  const [subject = "", pattern = ""] = splitWords(raw);
  if (/^(?:rewritecond|setenvif|setenvifnocase)$/i.test(name) && lower(subject) !== "expr")
    return examplesOfPattern(pattern.replace(/^!?=?/, ""));
  return [...raw.matchAll(OPERAND)].flatMap(([, single, escaped, slashed, , marked, double]) => {
    const source = slashed ?? marked;
    return source === undefined ? (single ?? escaped ?? double ?? "").replace(/[*?]/g, "a") : examplesOfPattern(source);
  });
}

/** The directives whose effect a condition decides: the rule that follows it, or the branches of its <If>. */
function governedBy(nodes: ConfigNode[], index: number): ConfigNode[] {
  const isCondition = isNamed(nodes[index] as ConfigNode, "rewritecond");
  const continues = (node: ConfigNode | undefined): boolean => /^<else/i.test(node?.name ?? "");
  let end = index + 1;
  if (isCondition) while (end < nodes.length && !isNamed(nodes[end - 1] as ConfigNode, "rewriterule")) end++;
  else while (continues(nodes[end])) end++;
  return nodes.slice(index, end);
}

/** A condition's pattern is taken as it stands, whatever variable it seems to name. */
function readsHost(node: ConfigNode): boolean {
  const hasPattern = isNamed(node, "rewritecond") && !/^expr\s/i.test(node.raw);
  return READS_HOST.test(`${node.name} ${hasPattern ? splitWords(node.raw)[0] : node.raw}`);
}

/** Lists the host names to try. The list is empty unless a guard depends on the host. */
export function findHosts(nodes: ConfigNode[]): Bytes[] {
  return nodes.flatMap((node, index) => {
    const inner = findHosts(node.children ?? []);
    if (!readsHost(node) || !governedBy(nodes, index).some(mayGuard)) return inner;
    // A pattern often gives only the start or the end of a name.
    const names = operandsOf(node).map((text) =>
      lower(text).replace(/:\d*$/, "").replace(/^\./, "www.").replace(/\.$/, ".example"),
    );
    // Refusing requests that name no host, or only an address, keeps no visitor out.
    return [OTHER_HOST, ...names.filter((name) => /^[\w.-]+$/.test(name) && /[a-z]/.test(name)), ...inner];
  });
}
