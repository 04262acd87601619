// Moves an answer's URLs under --base. The engine itself works as if the site were at the root.
import type { Answer } from "../engine/answer.ts";
import { findHtmlLinks, insertBase, type Link } from "../syntax/html/links.ts";
import { isHtmlType } from "../syntax/html/markup.ts";
import { isRootRelative, parseOrigin, targetOf } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** Moves the URLs in an answer's headers under the base. `hosts` are the names that the site goes by. */
export function rebaseHeaders(headers: Headers, base: Bytes, hosts: string[]): void {
  for (const name of ["Location", "Content-Location"]) {
    const url = headers.get(name);
    if (url === null || !(isRootRelative(url) || hosts.includes(parseOrigin(url)?.host ?? ""))) continue;
    const target = targetOf(url);
    headers.set(name, (/^\w+:\/\/[^/?#]*/.exec(url)?.[0] ?? "") + base + target.slice(1));
  }
  for (const name of ["Link", "Refresh"]) {
    const value = headers.get(name);
    if (value !== null) headers.set(name, value.replace(/(?<=<|url=)\/(?![/\\])/gi, base));
  }
}

/** Moves the links of a page that was made at the edge. What it included from the output has been moved already. */
export function rebaseBody(answer: Answer, base: Bytes): void {
  const { body, headers } = answer;
  const isPage = isHtmlType(headers.get("Content-Type")?.split(";")[0] ?? "") && !headers.has("Content-Encoding");
  const findUnmoved = (text: Bytes): Link[] => findHtmlLinks(text).filter(({ url }) => !url.startsWith(base));
  if (typeof body === "string" && isPage) answer.body = insertBase(body, base, findUnmoved);
}
