// Leaves out the values of variables that nothing at the edge reads, such as a password that is set for scripts.
import { type ConfigNode, splitWords } from "../../../config/parse.ts";
import { type Bytes, lower, upper } from "../../../syntax/text/bytes.ts";
import { allNodes, mapNodes, mapWords } from "./directive-words.ts";

const READ_BY_MODULES = ["PREFER-LANGUAGE", "FORCE-NO-VARY", "FILTER-ERRORDOCS", "NO-PROXY", "DOCUMENT_URI"];
/** How many arguments come before the assignments. */
const BEFORE_ASSIGNMENTS: Record<string, number> = {
  setenvif: 2,
  setenvifnocase: 2,
  setenvifexpr: 1,
  browsermatch: 1,
  browsermatchnocase: 1,
};
const RULE_ASSIGNMENT = /(?<=[[,]\s*(?:E|env)=)([^:,\]]+)(?::[^,\]]*)?/gi;

/** Gives the directive with `change` applied to each of its assignments. An empty result drops the value. */
function mapAssignments(node: ConfigNode, change: (name: Bytes, whole: Bytes) => Bytes): ConfigNode {
  const name = lower(node.name);
  const first = BEFORE_ASSIGNMENTS[name];
  if (first !== undefined)
    return mapWords(node, (word, index) =>
      index < first ? word : change(/[^"'=!][^"'=]*/.exec(word)?.[0] ?? "", word),
    );
  if (name !== "rewriterule") return node;
  const changeFlags = (flags: Bytes): Bytes =>
    flags.replace(RULE_ASSIGNMENT, (whole, variable) => change(variable.replace(/^!/, ""), whole));
  return mapWords(node, (word, index) => (index === 2 ? changeFlags(word) : word));
}

/** The variables that rules set for some requests and not for others, in upper case. */
export function requestVariablesOf(nodes: ConfigNode[]): Set<Bytes> {
  const names = new Set<Bytes>();
  for (const node of allNodes(nodes)) {
    mapAssignments(node, (name, whole) => names.add(upper(name)) && whole);
    const conditional = /^<(?:if|else)/i.test(node.name) ? [...allNodes(node.children ?? [])] : [];
    for (const { name, raw } of conditional) if (/^setenv$/i.test(name)) names.add(upper(splitWords(raw)[0] ?? ""));
  }
  return names;
}

/** Every word that may be the name of a variable that is read, in upper case. */
export function namesReadIn(nodes: ConfigNode[], pages: Bytes[]): Set<Bytes> {
  const texts = Array.from(allNodes(nodes), (node) =>
    /^(?:un)?setenv$/i.test(node.name) ? "" : mapAssignments(node, (name, whole) => whole.replace(name, "")).raw,
  );
  const words = [...texts, ...pages].flatMap((text) => upper(text).match(/[\w.-]+|\w+/g) ?? []);
  const parts = words.flatMap((word) => [word, ...word.split(/[.-]/)]);
  return new Set([...READ_BY_MODULES, ...parts.flatMap((word) => [word, word.replace(/^(?:REDIRECT_)+/, "")])]);
}

export function withoutUnreadVariables(nodes: ConfigNode[], read: ReadonlySet<Bytes>): ConfigNode[] {
  const isRead = (name: Bytes): boolean => read.has(upper(name)) || /[%$]/.test(name);
  return mapNodes(nodes, (node) => {
    if (/^serveradmin$/i.test(node.name)) return isRead("SERVER_ADMIN") ? node : [];
    if (/^unsetenv$/i.test(node.name)) return splitWords(node.raw).some(isRead) ? node : [];
    if (/^setenv$/i.test(node.name)) return isRead(splitWords(node.raw)[0] ?? "") ? node : [];
    // The rule itself stays, since matching it can add to Vary.
    return mapAssignments(node, (name, whole) => (isRead(name) ? whole : "unread"));
  });
}
