// A URL that changes whenever its answer does, so that browsers may keep that answer for good.
import { Reads } from "../../base/reads.ts";
import { type Answer, answer } from "../../engine/answer.ts";
import { Pending } from "../../engine/pending.ts";
import { CLEAN_URL, publishedPathOf } from "../../engine/published-url.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Fact, Policy, Question, Visit } from "../../engine/visit.ts";
import { InputError } from "../../syntax/error.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import { Table } from "../../syntax/http/table.ts";
import { formatOrigin, hasScheme, targetOf } from "../../syntax/http/url.ts";
import { oncePer, oncePerText } from "../../syntax/once.ts";
import { type Bytes, toBuffer } from "../../syntax/text/bytes.ts";

/** What a page read only for a fingerprint. Live reload passes over it, since it watches that URL itself. */
export class FingerprintReads extends Reads {}

interface Fingerprint {
  /** Undefined for a URL that has no answer. The link check reports that. */
  digest: string | undefined;
  reads: FingerprintReads;
  /** It may come out differently though no file has changed. */
  isUnrepeatable: boolean;
}

const MOST_REDIRECTS = 10;
const UNREPEATABLE: Fact[] = ["script", "handler", "clock", "random"];
/** These are about the page's own body, and would make the other answer partial, empty or compressed. */
const PAGE_HEADERS = /^(?:if-|content-|range$|accept-encoding$|transfer-encoding$)/i;

/** A build works each one out once, and a server once for each request. */
const knownFingerprints = oncePer((_owner: object): Map<Bytes, Fingerprint | Pending | Error> => new Map());
/** The URLs whose fingerprints are waiting for a request that is made under this policy. */
const waitingFor = new WeakMap<Policy, Bytes[]>();

async function digestOf({ body, visit }: Answer): Promise<string> {
  const hasher = new Bun.CryptoHasher("sha256");
  if (typeof body === "string") hasher.update(toBuffer(body));
  else if (body instanceof ReadableStream) for await (const chunk of body) hasher.update(chunk);
  else hasher.update(toBuffer(visit.contentOf(body)));
  return hasher.digest("hex").slice(0, 10);
}

async function fetchFingerprint({ site, question: page, policy: outer }: Visit, first: Bytes): Promise<Fingerprint> {
  const policy: Policy = { live: outer.live, mayRun: outer.mayRun, errorDocuments: false };
  waitingFor.set(policy, [...(waitingFor.get(outer) ?? []), first]);
  const { origin, client } = page;
  const headers = new Table(page.headers.pairs.filter(([name]) => !PAGE_HEADERS.test(name)));
  const result: Fingerprint = { digest: undefined, reads: new FingerprintReads(site.disk), isUnrepeatable: false };
  for (let target = first, hop = 0; hop < MOST_REDIRECTS; hop++) {
    const question: Question = { method: "GET", target, origin, client, headers };
    const found = await answer(site, question, policy);
    if (found.status === 200) result.digest = await digestOf(found);
    // Its problems are left out, as they are reported where the URL itself is asked for.
    for (const entry of found.visit.allFiles()) result.reads.note(entry);
    result.isUnrepeatable ||= UNREPEATABLE.some((fact) => found.visit.facts.has(fact));
    const location = isRedirectStatus(found.status) && found.headers.get("Location");
    if (!location || !(location.startsWith(`${formatOrigin(origin)}/`) || /^\/(?!\/)/.test(location))) break;
    target = location.startsWith("/") ? location : targetOf(location);
  }
  return result;
}

function fingerprintOf(visit: Visit, target: Bytes): Fingerprint {
  const known = knownFingerprints(visit.policy.decisions ?? visit.question);
  const found = known.getOrInsertComputed(target, () => {
    const keep = (result: Fingerprint | Error): unknown => known.set(target, result);
    return new Pending(fetchFingerprint(visit, target).then(keep, keep));
  });
  if (found instanceof Pending || found instanceof Error) throw found;
  return found;
}

function resolve(url: string, from: Bytes): { pathname: string; search: string } {
  const { pathname, search } = new URL(url, `http://localhost${escapePath(from)}`);
  return { pathname, search };
}

const resolveFromRoot = oncePerText((url) => resolve(url, "/"));

/** Adds a digest of what the URL answers to its query. A URL of another site stays as it is. May throw Pending. */
export function fingerprinted(req: ServerRequest, url: string): string {
  const { visit } = req;
  if (url === "" || hasScheme(url) || url.startsWith("//")) return url;
  const { pathname, search } = url.startsWith("/")
    ? resolveFromRoot(url)
    : resolve(url, req.notes.has(CLEAN_URL) ? publishedPathOf(req) : req.uri);
  const target = pathname + search;
  if (waitingFor.get(visit.policy)?.includes(target)) throw new InputError(`${target} would hold its own fingerprint`);
  const { digest, reads, isUnrepeatable } = fingerprintOf(visit, target);
  visit.restOn(reads);
  if (isUnrepeatable) visit.facts.add("handler");
  return digest ? url.replace(/#|$/, (end) => `${search ? "&" : "?"}v=${digest}${end}`) : url;
}
