// Asks a real server for one URL. It sends only GET, and follows no redirect.

import { headersOfProbe, type Probe } from "../../../bake/deploy/audit/probes.ts";
import { messageOf } from "../../../base/problem.ts";
import { browserPath } from "../../../hosts/shared/urls.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { formatOrigin, type Origin, splitTarget, withQuery } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { type Content, summarize } from "../content.ts";
import { MOST_FAILURES } from "../remote.ts";

export interface Reply {
  /** The status is 0 where the server did not answer. */
  status: number;
  failure?: string;
  location?: Bytes | undefined;
  type?: string | undefined;
  /** The body is kept only for a status of 2xx. */
  content?: Content | undefined;
}

/** Reading stops this far past the expected size, so that an endless body counts as a different one. */
const MOST_EXTRA_BYTES = 16 * 1024 * 1024;
const BUSY = [429, 502, 503, 504];
const RETRY_MS = 250;

export class Server {
  private failures = 0;

  constructor(
    readonly origin: Origin,
    /** Starts and ends with "/". */
    readonly base: Bytes,
    private readonly seconds: number,
  ) {}

  get isDown(): boolean {
    return this.failures >= MOST_FAILURES;
  }

  /** A server that is busy, or drops the connection, gets a second chance. One that takes too long does not. */
  async ask(probe: Probe, expectedBytes = 0): Promise<Reply> {
    let reply = await this.askOnce(probe, expectedBytes);
    if (BUSY.includes(reply.status) || (reply.failure !== undefined && reply.failure !== this.overtime)) {
      await Bun.sleep(RETRY_MS);
      reply = await this.askOnce(probe, expectedBytes);
    }
    this.failures = reply.status === 0 || this.isDown ? this.failures + 1 : 0;
    return reply;
  }

  private get overtime(): string {
    return `no answer in ${this.seconds} s`;
  }

  private addressOf(url: Bytes): string {
    const { path, query } = splitTarget(url);
    // Hosts compare their rules with the spelling that a browser sends.
    const spelled = /%2f|%(?![\da-f]{2})/i.test(path) ? path : browserPath(unescapePercent(path));
    return formatOrigin(this.origin) + this.base + withQuery(spelled, query).slice(1);
  }

  private async askOnce(probe: Probe, expectedBytes: number): Promise<Reply> {
    const stop = new AbortController();
    // The time is for each part of the body, so that a large file on a slow line is no failure.
    const timer = setTimeout(() => stop.abort(), this.seconds * 1000);
    async function* partsOf({ body }: Response): AsyncGenerator<Uint8Array> {
      let room = expectedBytes + MOST_EXTRA_BYTES;
      for await (const part of body ?? []) {
        timer.refresh();
        yield part;
        room -= part.length;
        if (room < 0) return;
      }
    }
    try {
      const response = await fetch(this.addressOf(probe.url), {
        headers: { ...headersOfProbe(probe), "accept-encoding": "identity" },
        redirect: "manual",
        decompress: false,
        signal: stop.signal,
      });
      const { status, ok, headers } = response;
      const content = await summarize(partsOf(response));
      const [location, type] = ["Location", "Content-Type"].map((name) => headers.get(name) ?? undefined);
      return { status, location, type, content: ok ? content : undefined };
    } catch (error) {
      return { status: 0, failure: stop.signal.aborted ? this.overtime : `no answer (${messageOf(error)})` };
    } finally {
      clearTimeout(timer);
      stop.abort();
    }
  }
}
