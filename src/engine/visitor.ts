// The anonymous visitor that a build stands for, and the origin that the site wants to be asked at.

import { unescapePercent } from "../syntax/http/escape.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { Table } from "../syntax/http/table.ts";
import { authorityOf, formatOrigin, type Origin, parseOrigin, targetOf } from "../syntax/http/url.ts";
import { oncePer } from "../syntax/once.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { type Answer, answer } from "./answer.ts";
import type { Site } from "./site.ts";
import type { Client, Policy, Question } from "./visit.ts";

/** A public address that belongs to no one, and is in no range that people use for examples. */
export const ANONYMOUS: Client = { address: "192.88.99.201", port: 49_152, anonymous: true };

export const LOCAL_ORIGIN: Origin = { scheme: "http", host: "localhost", port: 80 };

export const DRY: Policy = { live: false, mayRun: () => false, errorDocuments: false, isDry: true };

/** Behind a load balancer, a site's force-HTTPS rule goes by this header alone. */
function noteScheme(headers: Table, { scheme }: Origin): void {
  if (scheme === "https") headers.set("X-Forwarded-Proto", scheme);
}

const anonymousHeaders = oncePer((origin: Origin): Table => {
  // Sites often ban clients that send no User-Agent.
  const headers = new Table([
    ["Host", authorityOf(origin)],
    ["User-Agent", "Mozilla/5.0 (htbake)"],
    ["Accept", "*/*"],
  ]);
  noteScheme(headers, origin);
  return headers;
});

export function anonymousQuestion(origin: Origin, target: Bytes): Question {
  return { method: "GET", target, origin, headers: anonymousHeaders(origin).copy(), client: ANONYMOUS };
}

export function movedTo(question: Question, origin: Origin): Question {
  const headers = question.headers.copy();
  headers.set("Host", authorityOf(origin));
  noteScheme(headers, origin);
  return { ...question, origin, headers };
}

const MOST_HOPS = 4;

/** Where a rule that looked at the scheme or the host sends the client, if that is another origin. */
function otherOrigin({ status, headers, visit }: Answer): Origin | undefined {
  if (!isRedirectStatus(status) || visit.facts.has("script") || visit.facts.has("handler")) return undefined;
  const origin = parseOrigin(headers.get("Location") ?? "");
  const isConditional = [...visit.facts].some((fact) => fact === "host" || fact.startsWith("header:"));
  return origin && isConditional && formatOrigin(origin) !== formatOrigin(visit.question.origin) ? origin : undefined;
}

/**
 * Asks again wherever a redirect says that this very URL belongs, as force-HTTPS and canonical-host rules do.
 * A redirect that is given there too is a real one, and is the answer.
 */
export async function answerAtHome(
  site: Site,
  question: Question,
  policy: Policy,
  mayMove: (origin: Origin, target: Bytes, asked: Bytes) => boolean,
): Promise<Answer> {
  const first = await answer(site, question, policy);
  let last = first;
  for (let hop = 0; hop < MOST_HOPS; hop++) {
    const origin = otherOrigin(last);
    const location = last.headers.get("Location") ?? "";
    if (!origin || !mayMove(origin, targetOf(location), question.target)) return last;
    const next = await answer(site, movedTo(question, origin), policy);
    if (next.headers.get("Location") === location) return last;
    last = next;
  }
  return first;
}

/** Whether a redirect leads to the URL that was asked for, as far as escaping allows. */
export function isSameTarget(a: Bytes, b: Bytes): boolean {
  return unescapePercent(a) === unescapePercent(b);
}

/** The origin that the site's own rules send a visitor of `start` to. */
export async function findHome(site: Site, start: Origin): Promise<Origin> {
  const { visit } = await answerAtHome(site, anonymousQuestion(start, "/"), DRY, () => true);
  return visit.question.origin;
}
