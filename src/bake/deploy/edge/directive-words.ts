// Changes single arguments of a directive, and leaves the rest of its line as it was written.
import type { ConfigNode } from "../../../config/parse.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";

const WORD = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?:\\[ \t]|[^ \t])+/g;

/** As written, with their quotes. */
export function wordsOf({ raw }: ConfigNode): Bytes[] {
  return raw.match(WORD) ?? [];
}

export function mapWords(node: ConfigNode, change: (word: Bytes, index: number, words: Bytes[]) => Bytes): ConfigNode {
  const words = wordsOf(node);
  let index = 0;
  return { ...node, raw: node.raw.replace(WORD, (word) => change(word, index++, words)) };
}

export function quoted(text: Bytes): Bytes {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** Applies `change` to each directive at any depth, sections before their contents. */
export function mapNodes(nodes: ConfigNode[], change: (node: ConfigNode) => ConfigNode | ConfigNode[]): ConfigNode[] {
  return nodes
    .flatMap(change)
    .map((node) => (node.children ? { ...node, children: mapNodes(node.children, change) } : node));
}

export function* allNodes(nodes: ConfigNode[]): Generator<ConfigNode> {
  for (const node of nodes) {
    yield node;
    if (node.children) yield* allNodes(node.children);
  }
}
