// Describes for the function what a build made of a file: the bytes, and the headers that the rules will not add.
import type { BuiltPage } from "../../../edge/snapshot.ts";
import type { Answer } from "../../../engine/answer.ts";
import type { Fact } from "../../../engine/visit.ts";
import type { Table } from "../../../syntax/http/table.ts";
import { PER_VISITOR } from "../headers.ts";

/** The default handler sets these headers, and a filter may have kept them. */
const OF_THE_FILE = /^(?:accept-ranges|last-modified|etag)$/i;
/** These headers depend on how a request reached the page, so the function sets them itself. */
const OF_THE_ROUTE = /^(?:content-(?:type|length|location)|date|vary|tcn|alternates)$/i;

export interface Rendered {
  headers: Table;
  facts: readonly Fact[];
}

export function ranCode({ facts }: Pick<Rendered, "facts">): boolean {
  return facts.includes("script") || facts.includes("handler");
}

/**
 * `look` is the answer for the same file from before its handler ran. `routed` is that answer with the site's
 * rules applied, which tells the headers that a filter set from those that the rules did.
 */
export function describePage(rendered: Rendered, look: Answer | undefined, routed?: Answer): Omit<BuiltPage, "asset"> {
  const mayHaveOwn = !look || routed !== undefined || look.req.plan !== undefined || ranCode(rendered);
  const isOfRules = (name: string): boolean => [look, routed].some((one) => one?.headers.has(name));
  const isOwn = (name: string): boolean =>
    OF_THE_FILE.test(name) || (mayHaveOwn && !OF_THE_ROUTE.test(name) && !PER_VISITOR.test(name) && !isOfRules(name));
  const headers = rendered.headers.pairs.filter(([name]) => isOwn(name));
  const type = rendered.headers.get("Content-Type");
  return {
    type: type === look?.headers.get("Content-Type") ? undefined : type,
    headers: headers.length > 0 ? headers : undefined,
    ranCode: ranCode(rendered) || undefined,
  };
}
