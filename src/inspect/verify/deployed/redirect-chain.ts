// Follows a request through its redirects, without ever leaving the server that is being asked.

import { localLocation } from "../../../hosts/rules/locations.ts";
import { oneWord } from "../../../hosts/shared/urls.ts";
import { isRedirectStatus } from "../../../syntax/http/statuses.ts";
import { formatOrigin, isRootRelative, type Origin } from "../../../syntax/http/url.ts";
import { type Bytes, toText } from "../../../syntax/text/bytes.ts";
import type { Reply } from "./server.ts";

export interface RedirectChain {
  /** The status of each redirect. A page that sends browsers on counts as one, with 200. */
  hops: number[];
  /** Where it stops: a path without the base, or a whole URL that is not the site's. */
  url: Bytes;
  /** "unasked" is for a URL that could run a script, or that the build leaves out. */
  end: "reply" | "elsewhere" | "unasked" | "loop";
  reply?: Reply;
}

/** A server, or the engine in its place. */
export interface Responder {
  origin: Origin;
  base: Bytes;
  /** The names that the site goes by. A redirect to any of them is followed on this server. */
  ownOrigins: Origin[];
  /** Gives undefined for a URL that must not be asked for. */
  ask(url: Bytes, from: Bytes | undefined): Promise<Reply | undefined>;
  /** Whether a meta refresh in this reply is to be followed as a redirect. */
  isRedirectPage?(reply: Reply): boolean;
}

const MOST_HOPS = 10;
const MOST_REDIRECT_PAGE_BYTES = 16 * 1024;

function refreshOf({ status, content }: Reply): Bytes | undefined {
  if (status !== 200 || !content?.text || content.size > MOST_REDIRECT_PAGE_BYTES) return undefined;
  let target: string | undefined;
  const element = (meta: HTMLRewriterTypes.Element): void => {
    target ??= /^\s*\d+\s*[;,]\s*(?:url\s*=\s*)?(['"]?)(.+)\1\s*$/i.exec(meta.getAttribute("content") ?? "")?.[2];
  };
  new HTMLRewriter().on('meta[http-equiv="refresh" i]', { element }).transform(toText(content.text));
  return target && encodeURI(target.replace(/&#(?:39|x27);/g, "'").replaceAll("&amp;", "&")).replaceAll("%25", "%");
}

/** A Location as a path of the site, if it is one, or else as a whole URL. */
export function placeOf(location: Bytes, from: Bytes, { origin, base, ownOrigins }: Omit<Responder, "ask">): Bytes {
  const whole = URL.parse(oneWord(location), formatOrigin(origin) + base + from.slice(1))?.href ?? oneWord(location);
  const local = ownOrigins.map((name) => localLocation(whole, name)).find(isRootRelative);
  if (local !== undefined && `${local}/` === base) return "/";
  return local?.startsWith(base) ? local.slice(base.length - 1) : whole;
}

export async function follow(responder: Responder, start: Bytes): Promise<RedirectChain> {
  const hops: number[] = [];
  const visited: Bytes[] = [];
  for (let url = start; ; ) {
    if (!isRootRelative(url)) return { hops, url, end: "elsewhere" };
    const target = url.replace(/#.*/s, "");
    if (visited.includes(target) || hops.length > MOST_HOPS) return { hops, url, end: "loop" };
    const reply = await responder.ask(target, visited.at(-1));
    if (!reply) return { hops, url, end: "unasked" };
    visited.push(target);
    const refresh = responder.isRedirectPage?.(reply) ? refreshOf(reply) : undefined;
    const location = isRedirectStatus(reply.status) ? reply.location : refresh;
    if (location === undefined) return { hops, url, end: "reply", reply };
    hops.push(reply.status);
    url = placeOf(location, target, responder);
  }
}

/** In a few words, such as "301 to /new/" or "404". */
export function describeChain({ hops, url, end, reply }: RedirectChain): string {
  if (end === "loop") return "a redirect loop";
  const last = reply?.failure ?? String(reply?.status ?? "not asked");
  if (hops.length === 0) return last;
  const way = hops.map((status) => (status === 200 ? "a redirect page" : status)).join(", ");
  return `${way} to ${toText(url)}${reply && reply.status !== 200 ? `, then ${last}` : ""}`;
}
