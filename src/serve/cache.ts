// Replies that can be sent again, for as long as everything they read stays as it was.
import { CONDITION_HEADERS } from "../engine/http/conditions.ts";
import { allowsFields } from "../engine/http/request-limits.ts";
import type { Site } from "../engine/site.ts";
import { type Survey, surveyOf } from "../engine/survey.ts";
import type { Fact, Visit } from "../engine/visit.ts";
import type { Served } from "./reply.ts";

interface CacheEntry extends Served {
  visit: Visit;
  survey: Survey;
  /** The request headers that it read, and their values. */
  headers: [string, string | null][];
  address: string | undefined;
  until: number;
  checkedAt: number;
  size: number;
}

const MOST_BYTES = 128 * 1024 * 1024;
const MOST_BYTES_EACH = 1024 * 1024;
/** About what the record behind each reply takes. */
const OVERHEAD_BYTES = 4 * 1024;

const UNREPEATABLE: Fact[] = ["clock", "random", "script", "handler", "header:*"];

/** Headers that change a reply without being among the facts of its visit. */
const KEY_HEADERS = new Set([...CONDITION_HEADERS, "content-length"]);

/** Gives the cache key, or undefined for a request that is never cached: one for a range, or with refused headers. */
function keyOf(site: Site, request: Request): string | undefined {
  if (request.method !== "GET") return undefined;
  const headers: [string, string][] = [];
  request.headers.forEach((value, name) => void headers.push([name, value]));
  let key = request.url;
  for (const [name, value] of headers) {
    if (name === "range") return undefined;
    if (KEY_HEADERS.has(name)) key += `\n${name}: ${value}`;
  }
  return allowsFields(site.config.settings, headers) ? key : undefined;
}

export class ReplyCache {
  private readonly cached = new Map<string, CacheEntry>();
  private size = 0;

  get(site: Site, request: Request, addressOf: () => string): Served | undefined {
    const key = keyOf(site, request);
    const cached = key === undefined ? undefined : this.cached.get(key);
    if (!cached || cached.visit.site !== site) return undefined;
    if (cached.checkedAt !== site.disk.epoch) {
      if (Date.now() >= cached.until || cached.survey !== surveyOf(site) || !cached.visit.isCurrent()) return undefined;
      cached.checkedAt = site.disk.epoch;
    }
    for (const [name, value] of cached.headers) if (request.headers.get(name) !== value) return undefined;
    return cached.address === undefined || cached.address === addressOf() ? cached : undefined;
  }

  offer(request: Request, { reply, visit }: Served): void {
    const key = visit && keyOf(visit.site, request);
    if (!visit || key === undefined) return;
    this.drop(key);
    if (reply.body instanceof ReadableStream || reply.status >= 500) return;
    const size = OVERHEAD_BYTES + key.length + (reply.body instanceof Uint8Array ? reply.body.length : 0);
    if (size > MOST_BYTES_EACH || visit.problems.length > 0 || UNREPEATABLE.some((fact) => visit.facts.has(fact)))
      return;
    const names = [...visit.facts].flatMap((fact) => (fact.startsWith("header:") ? fact.slice("header:".length) : []));
    if (!names.every((name) => /^[\w-]+$/.test(name))) return;
    this.cached.set(key, {
      reply,
      visit,
      survey: surveyOf(visit.site),
      headers: names.map((name) => [name, request.headers.get(name)]),
      address: visit.facts.has("client") ? visit.question.client.address : undefined,
      // Headers such as Expires change every second.
      until: visit.facts.has("date") ? (Math.floor(Date.now() / 1000) + 1) * 1000 : Number.POSITIVE_INFINITY,
      checkedAt: -1,
      size,
    });
    this.size += size;
    for (const oldest of this.cached.keys()) {
      if (this.size <= MOST_BYTES) break;
      this.drop(oldest);
    }
  }

  private drop(key: string): void {
    this.size -= this.cached.get(key)?.size ?? 0;
    this.cached.delete(key);
  }
}
