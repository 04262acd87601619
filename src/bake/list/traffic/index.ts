// The URLs that people really ask for, from the old server's access logs.
import { compare } from "../../../base/diagnostics.ts";
import type { Problem } from "../../../base/problem.ts";
import type { Site } from "../../../engine/site.ts";
import { anonymousQuestion, answerAtHome, DRY, isSameTarget } from "../../../engine/visitor.ts";
import { oneWord } from "../../../hosts/shared/urls.ts";
import type { Origin } from "../../../syntax/http/url.ts";
import { type Bytes, fromText } from "../../../syntax/text/bytes.ts";
import { canonical } from "../../links/resolve.ts";
import { type Ask, withNeededQuery } from "./needed-query.ts";
import type { Logs } from "./read-logs.ts";
import type { Count } from "./tally.ts";

export { type Logs, readLogs } from "./read-logs.ts";

export interface LoggedUrl extends Count {
  /** The path as the crawl spells it, with only those parameters of its query that a rule decides by. */
  url: Bytes;
}

export interface LoggedTraffic {
  lines: number;
  skipped: number;
  /**
   * The most asked first. Of a log with too many URLs, the rare ones are a sample. So a share of the traffic is a sum
   * of `weight`, which adds up to all successful GET requests, while `hits` is what to show for one URL.
   */
  urls: LoggedUrl[];
}

const ENOUGH_SAMPLES = 10;

/** Asks what a URL would give, which runs nothing. */
export function dryAsker(site: Site, origin: Origin): Ask {
  return (url) =>
    answerAtHome(
      site,
      anonymousQuestion(origin, url),
      DRY,
      (to, target, asked) => to.host === origin.host && isSameTarget(target, asked),
    );
}

/** A path that no server would decode keeps its spelling, as one word. */
function spell(path: Bytes): Bytes {
  return canonical(path) ?? oneWord(path.replace(/#.*/s, ""));
}

/** Scales the sampled part of the weights, so that they add up to `total` in whole numbers. */
function settleWeights(urls: LoggedUrl[], total: number): void {
  let missing = urls.reduce((rest, { hits }) => rest - hits, total);
  let sampled = urls.reduce((sum, { hits, weight }) => sum + weight - hits, 0);
  for (const url of urls) {
    const own = url.weight - url.hits;
    const share = own > 0 ? Math.round((missing * own) / sampled) : 0;
    [missing, sampled] = [missing - share, sampled - own];
    url.weight = url.hits + share;
  }
}

export async function trafficOf(logs: Logs, ask: Ask): Promise<LoggedTraffic> {
  const byUrl = new Map<Bytes, LoggedUrl>();
  const add = (url: Bytes, { hits, weight }: Count): void => {
    const known = byUrl.get(url) ?? { url, hits: 0, weight: 0 };
    byUrl.set(url, { url, hits: known.hits + hits, weight: known.weight + weight });
  };
  for (const [path, count] of logs.paths.counts) add(spell(path), count);
  for (const [target, count] of logs.queries.counts) {
    const mark = target.indexOf("?");
    const path = spell(target.slice(0, mark));
    const url = await withNeededQuery(ask, path, target.slice(mark + 1));
    const bare = byUrl.get(path);
    if (url === path || !bare) continue;
    const hits = Math.min(count.hits, bare.hits);
    const weight = hits + Math.min(count.weight - count.hits, bare.weight - hits);
    bare.weight -= weight;
    bare.hits = Math.min(bare.hits - hits, bare.weight);
    add(url, { hits, weight });
  }
  const urls = [...byUrl.values()].filter(({ hits }) => hits > 0);
  settleWeights(urls, logs.hits);
  // Where many sampled queries come down to one URL, the estimate is far nearer to the truth than their number.
  for (const url of urls) if (url.hits >= ENOUGH_SAMPLES && url.url.includes("?")) url.hits = url.weight;
  return {
    lines: logs.lines,
    skipped: logs.skipped,
    urls: urls.sort((a, b) => b.hits - a.hits || compare(a.url, b.url)),
  };
}

export function warnOfUnreadable({ unreadable }: Logs): Problem[] {
  return unreadable.map((file) => ({
    severity: "warning",
    message: `no line of the log ${fromText(file)} is in Apache's common or combined format, so it adds nothing`,
    hint: "name the access log, which CustomLog writes",
  }));
}
