// Properties of a rule that follow from its forms alone, without asking the engine.
import { extensionOf, withoutSlash } from "../../base/paths.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { isRootRelative, splitTarget } from "../../syntax/http/url.ts";
import { isOneText } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Form, Rule } from "./rules.ts";
import { fill, isWild, piece, SAMPLE, type Shape } from "./shapes.ts";

const FILE_EXTENSION =
  /^\.(?:[sxp]?html?|php\d?|aspx?|jsp|cfm|cgi|pl|pdf|txt|xml|rss|docx?|zip|gz|png|jpe?g|gif|svg|css|mp[34])$/i;
const OTHER_RESTS = [`${SAMPLE}/A b.html`, `${SAMPLE}/`];

/** The form only adds whatever may follow a file's name, as `^a\.html` and `Redirect /a.html` do. */
export function isFileAndMore({ from }: Form): boolean {
  const isLastOpen = from.findIndex(isWild) === from.length - 1 && from.at(-1)?.groups.every((group) => group === 0);
  return isLastOpen === true && FILE_EXTENSION.test(extensionOf(withoutSlash(fill(from.slice(0, -1)))));
}

/** Whether a rule applies to everything below one path. */
export function isPrefixRule({ forms }: Rule): boolean {
  return forms.every(({ from }) => from.slice(0, -1).every((each) => !isWild(each)) && from.at(-1)?.kind !== "other");
}

/** Whether a rule matches a single URL, so that an exact route can stand for it. */
export function isForOneUrl({ declared: { match, conditional }, forms }: Rule): boolean {
  if (typeof match === "string") return forms.every(isFileAndMore);
  return match !== undefined && !conditional && isOneText(match.tree.root);
}

/** The forms that need a pattern. `(.*)/?` needs only one of its two. */
export function openForms({ forms }: Rule): Form[] {
  const open = new Map(forms.toReversed().flatMap((form) => (form.from.some(isWild) ? [[fill(form.from), form]] : [])));
  const isRedundant = ({ from }: Form): boolean =>
    from.at(-1)?.text === "/" && from.at(-2)?.kind === "rest" && open.has(fill(from.slice(0, -1)));
  return [...open.values()].reverse().filter((form) => !isRedundant(form));
}

/** The decoded path that a form leads to, if that is in the site. */
export function destinationPath({ to }: Form): Shape | undefined {
  if (!to || !isRootRelative(fill(to))) return undefined;
  const path: Shape = [];
  for (const each of to) {
    if (isWild(each)) {
      path.push(each);
      continue;
    }
    const text = splitTarget(each.text).path;
    path.push(piece("text", unescapePercent(text)));
    if (text !== each.text) break;
  }
  return path;
}

/** Whether each of its URLs that leads to a page can be told from that page's. */
export function isReversible(form: Form): boolean {
  const path = destinationPath(form) ?? [];
  return form.from.every((each) => !isWild(each) || each.text === "" || path.includes(each));
}

/** Encoded URLs that a rule should apply to, and that no site has. */
export function samplesOf(rule: Rule): Bytes[] {
  // A plain path treats all that is below it alike.
  const rests = typeof rule.declared.match === "string" ? [] : OTHER_RESTS;
  const urls = rule.forms.flatMap(({ from }) => [
    fill(from),
    ...rests.map((rest) => fill(from, ({ kind }) => (kind === "rest" ? rest : undefined))),
  ]);
  return [...new Set(urls)].filter((url) => !url.includes("//")).map(escapePath);
}

/** A rewrite that picks its page by the URL is written out as files instead, which every host can serve. */
export function isCopied({ declared, forms }: Rule): boolean {
  return declared.effect === "rewrite" && forms.some((form) => destinationPath(form)?.some(isWild));
}
