// Whether a request ends on the new host where it ended before.

import type { AuditedUrl } from "../../../bake/deploy/audit/result.ts";
import { LINK_FINDERS } from "../../../bake/links/page-links.ts";
import { rebase } from "../../../bake/links/rebase.ts";
import { mediaTypeOf } from "../../../engine/request.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { splitTarget } from "../../../syntax/http/url.ts";
import { type Bytes, isAscii, isUtf8, toBuffer } from "../../../syntax/text/bytes.ts";
import { type Content, plainType } from "../content.ts";
import type { Expectation } from "./engine.ts";
import type { RedirectChain } from "./redirect-chain.ts";
import type { Reply } from "./server.ts";

/** Why a request is changed or lost. */
export type Finding = Pick<AuditedUrl, "fate" | "cause" | "remedy">;

export interface BeforeAndAfter {
  url: Bytes;
  /** The URL was made up from a rule's pattern, so nobody is known to use it. */
  isSynthetic: boolean;
  before: RedirectChain;
  after: RedirectChain;
  /** What the engine gives at the URL where `before` ends. */
  expected: Expectation | undefined;
  base: Bytes;
  /** What the host gives for a URL that no site has, if that is a page. */
  catchAll: Content | undefined;
}

const REBUILD = "deploy the latest build; if the build reports this URL too, follow its advice or add --edge";
const NONE = "none is needed: the URL still arrives";
const lost = (cause: string, remedy = REBUILD): Finding => ({ fate: "lost", cause, remedy });
const changed = (cause: string, remedy = NONE): Finding => ({ fate: "changed", cause, remedy });

/** A browser does not use these under another type. */
const NEEDS_ITS_TYPE = ["text/html", "text/css", "image/svg+xml"];

function typeOf({ type = "" }: Reply): string {
  return mediaTypeOf(plainType(type));
}

/** Whether `after` has the bytes of `before`, as they are or with their links moved under the base. */
export function isSameBody(before: Reply, after: Reply, base: Bytes): boolean {
  if (!before.content || !after.content) return false;
  if (before.content.digest === after.content.digest) return true;
  const { text } = before.content;
  if (base === "/" || text === undefined) return false;
  return Object.values(LINK_FINDERS).some((findLinks) => rebase(text, base, findLinks) === after.content?.text);
}

/** Hosts put their analytics and toolbars into pages. */
function addsScript({ content: before }: Reply, { content: after }: Reply): boolean {
  const withoutScripts = (text: Bytes): Bytes => text.replace(/<script\b.*?<\/script>|<!--.*?-->|\s+/gis, "");
  if (!before?.text || !after?.text || after.size <= before.size) return false;
  const scripts = before.text.match(/<script\b.*?<\/script>/gis) ?? [];
  return (
    withoutScripts(before.text) === withoutScripts(after.text) && scripts.every((one) => after.text?.includes(one))
  );
}

function judgeType(before: Reply, after: Reply): Finding | undefined {
  const [old, current] = [typeOf(before), typeOf(after)];
  const remedy = "build with the host's --target, which writes its types";
  if (old !== "" && old !== current)
    return (NEEDS_ITS_TYPE.includes(old) ? lost : changed)(`the host sends ${old} as ${current || "no type"}`, remedy);
  // Hosts add and drop a charset, which matters only where it is wrong for the bytes.
  const text = after.content?.text ?? "";
  const saysUtf8 = ({ type = "" }: Reply): boolean => plainType(type).includes("charset=utf-8");
  const isGarbled = saysUtf8(after) && !saysUtf8(before) && !isAscii(text) && !isUtf8(toBuffer(text));
  return isGarbled ? changed("the host says that a page is UTF-8, and it is not", "convert it to UTF-8") : undefined;
}

function judgePage(before: Reply, after: Reply, { expected, base, catchAll }: BeforeAndAfter): Finding | undefined {
  if (!after.content) return lost(`the host answers ${after.status} where there was a page`);
  if (isSameBody(before, after, base)) return judgeType(before, after);
  const isAsBuilt = expected !== undefined && isSameBody(expected, after, base);
  if (!isAsBuilt && after.content.digest === catchAll?.digest)
    return lost("the host shows the page that it has for any unknown URL");
  if (expected?.varies) return judgeType(before, after);
  if (isAsBuilt)
    return lost(
      "the page is as it was built, but not as the old server has it",
      "htbake verify --against, without --deployed, shows the lines that differ",
    );
  if (typeOf(before) === "text/html" && addsScript(before, after))
    return judgeType(before, after) ?? changed("the host adds a script to the page");
  return lost("the host shows other content");
}

function parametersOf(url: Bytes): Bytes[] {
  return (splitTarget(url).query ?? "").split("&").filter(Boolean).map(unescapePercent).sort();
}

function pathOf(url: Bytes): Bytes {
  return unescapePercent(splitTarget(url).path);
}

/** The parameters that rules gave the destination, and not those that the request had anyway. */
function isSameOwnQuery({ url, before, after }: BeforeAndAfter): boolean {
  const asked = parametersOf(url);
  const [old, current] = [before, after].map((chain) => parametersOf(chain.url).filter((one) => !asked.includes(one)));
  return String(old) === String(current);
}

function judgeRedirects({ before, after }: BeforeAndAfter): Finding | undefined {
  if (after.hops.includes(200))
    return changed("a page that sends browsers on stands in for a redirect", "use a --target that has rules");
  if (after.hops.length > before.hops.length) return changed("the host adds a redirect on the way");
  if (String(after.hops) !== String(before.hops))
    return changed("the host redirects with another status, or less often");
  const spell = (url: Bytes): string =>
    `${pathOf(url)} ${parametersOf(url)} ${unescapePercent(url.split("#")[1] ?? "")}`;
  return spell(before.url) === spell(after.url) ? undefined : changed("the redirect names its destination another way");
}

/** Judges a request that ended in an error on the old server, where little can be lost. */
function judgeError({ status }: Reply, pair: BeforeAndAfter): Finding | undefined {
  const { before, after, isSynthetic } = pair;
  const isSamePlace = pathOf(before.url) === pathOf(after.url);
  // A redirect that only adds a slash, or takes one away, leads nowhere new.
  const isMoved = pathOf(before.url).replace(/\/$/, "") !== pathOf(pair.url).replace(/\/$/, "");
  if (isMoved && !isSamePlace && !isSynthetic) return lost("the host does not make a redirect");
  if (status === 401 && after.reply?.status !== 401 && !isSynthetic)
    return lost("a page behind a password is not on the host", "add --edge, with a key");
  if (after.reply?.status !== status) {
    const now = after.reply ? `answers ${after.reply.status}` : "redirects";
    return changed(`the host ${now} where the answer was ${status}`, "none is needed, unless crawlers must be told");
  }
  return isSamePlace ? judgeRedirects(pair) : changed("the host takes another way to the same error", "none is needed");
}

export function judge(pair: BeforeAndAfter): Finding | undefined {
  const { before, after } = pair;
  if (before.end === "loop") return undefined;
  if (after.reply?.status === 0) return lost("the host does not answer", "try again, or raise --timeout");
  if (after.end === "loop")
    return lost("the host redirects in a loop", "look for a rule that forces a host name or a scheme; or add --edge");
  if (before.reply && !before.reply.content) return judgeError(before.reply, pair);
  const endsElsewhere = before.reply
    ? !after.reply
    : after.end !== before.end || pathOf(before.url) !== pathOf(after.url);
  if (endsElsewhere && after.hops.length === 0 && after.reply) return lost("the host does not make a redirect");
  if (endsElsewhere) return lost("the host redirects to another place");
  const finding = before.reply && after.reply ? judgePage(before.reply, after.reply, pair) : undefined;
  if (finding?.fate === "lost") return finding;
  return isSameOwnQuery(pair) ? (finding ?? judgeRedirects(pair)) : lost("the destination has another query");
}
