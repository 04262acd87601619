// Makes one request of the new host, and of the old server or the engine.

import type { Probe } from "../../../bake/deploy/audit/probes.ts";
import { isRedirectStatus } from "../../../syntax/http/statuses.ts";
import type { Origin } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Engine, Expectation } from "./engine.ts";
import { isSameBody } from "./judge.ts";
import { follow, placeOf, type RedirectChain, type Responder } from "./redirect-chain.ts";
import type { SiteRequest } from "./requests.ts";
import type { Reply, Server } from "./server.ts";

type Expect = (url: Bytes) => Promise<Expectation>;

export interface Chains {
  before: RedirectChain;
  after: RedirectChain;
  /** What the engine gives where the request starts, and where it ended before. */
  first: Expectation;
  expected: Expectation | undefined;
}

/** Some hosts show /a.html at /a. That is a file, whatever the site's own rules would make of the name. */
function isSameFile(url: Bytes, from: Bytes | undefined): boolean {
  return url !== from && from?.replace(/(?:(?<=\/)index)?\.html(?=\?|$)/, "") === url;
}

export class Requester {
  /** How often the old server sent a URL to itself under another name, so that the engine stood in for it. */
  redirectedToOwnName = 0;
  private readonly ownOrigins: Origin[];

  constructor(
    private readonly engine: Engine,
    private readonly origin: Origin,
    private readonly host: Server,
    private readonly old: Server | undefined,
  ) {
    this.ownOrigins = [origin, host.origin, ...(old ? [old.origin] : [])];
  }

  /** Follows a request on both sides. Gives undefined if it must not be made, as for a script. */
  async run(request: SiteRequest): Promise<Chains | undefined> {
    const expect = this.expecter(request);
    const before = await follow(this.asBefore(request, expect), request.url);
    if (before.end === "unasked" && before.hops.length === 0) return undefined;
    const { reply: page } = before;
    const isRedirectPage = (reply: Reply): boolean => !page || !isSameBody(page, reply, this.host.base);
    const after = await follow({ ...this.atHost(request, expect, page?.content?.size), isRedirectPage }, request.url);
    const expected = page && (await expect(before.url.replace(/#.*/s, "")));
    return { before, after, first: await expect(request.url), expected };
  }

  /** Asks only the host. */
  visit(url: Bytes, bytes: number): Promise<RedirectChain> {
    return follow(this.atHost({ url }, this.expecter({ url }), bytes), url);
  }

  private expecter({ headers }: Probe): Expect {
    const known = new Map<Bytes, Promise<Expectation>>();
    return (url) => {
      if (!known.has(url)) known.set(url, this.engine.expect({ url, headers }));
      return known.get(url) as Promise<Expectation>;
    };
  }

  private atHost({ headers }: Probe, expect: Expect, bytes: number | undefined): Responder {
    const { host, ownOrigins, engine } = this;
    const ask: Responder["ask"] = async (url, from) => {
      const mayAsk = isSameFile(url, from) || !(engine.isIgnored(url) || (await expect(url)).isScript);
      return mayAsk ? host.ask({ url, headers }, bytes) : undefined;
    };
    return { origin: host.origin, base: host.base, ownOrigins, ask };
  }

  private asBefore({ headers, logged }: SiteRequest, expect: Expect): Responder {
    const { old, ownOrigins, engine } = this;
    const place = { origin: old?.origin ?? this.origin, base: "/", ownOrigins };
    const ask = async (url: Bytes): Promise<Reply | undefined> => {
      const expected = engine.isIgnored(url) ? undefined : await expect(url);
      if (!expected || expected.isScript) return undefined;
      // A URL that the engine cannot answer might run anything on the old server, so it is not asked there. The
      // exception is a logged URL with a file's name, which may be a file that was never copied.
      const { status, isWithheld, isFileName, content } = expected;
      const isKnown = status < 400 || status === 410 || (status === 404 && url === logged?.url && isFileName);
      if (!old || isWithheld || !isKnown) return expected;
      const reply = await old.ask({ url, headers }, content?.size);
      if (!isRedirectStatus(reply.status) || placeOf(reply.location ?? "", url, place) !== url) return reply;
      this.redirectedToOwnName++;
      return expected;
    };
    return { ...place, ask };
  }
}
