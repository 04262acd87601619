import type { DefaultTreeAdapterTypes as Tree } from "parse5";

export function attributeOf(element: Tree.Element, name: string): string | undefined {
  return element.attrs.find((attribute) => attribute.name === name)?.value;
}

/** The text that is directly inside an element. */
export function textIn({ childNodes }: Tree.Element): string {
  return childNodes.map((node) => ("value" in node ? node.value : "")).join("");
}

/** Every element, each after its parent, and those in templates too. */
export function elementsOf(document: Tree.Document): Tree.Element[] {
  const elements: Tree.Element[] = [];
  const parents: Tree.ParentNode[] = [document];
  for (const parent of parents) {
    if ("tagName" in parent) elements.push(parent);
    for (const node of ("content" in parent ? parent.content : parent).childNodes) {
      if ("tagName" in node) parents.push(node);
    }
  }
  return elements;
}

/** Whether it is a script that browsers run, as opposed to data such as JSON, an import map or a template. */
export function isProgram(element: Tree.Element): boolean {
  const type = attributeOf(element, "type") ?? `text/${attributeOf(element, "language") || "javascript"}`;
  return element.tagName === "script" && /^\s*(?:module|\w+\/(?:x-)?(?:java|ecma|j|live)script[\d.]*)?\s*$/i.test(type);
}
