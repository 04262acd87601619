// Counts what a server does, for its status page. Cached replies pass through here too, so it has to be cheap.
import { messageOf } from "../base/problem.ts";
import type { Site } from "../engine/site.ts";
import type { Client } from "../engine/visit.ts";
import { type Metrics, metricsOf, newMetrics } from "../modules/status/metrics.ts";
import type { Reply } from "./reply.ts";
import { toResponse } from "./response.ts";

export class ServerMetrics {
  private readonly metrics: Metrics = newMetrics();

  /** A site is opened anew when its configuration changes, and the metrics go on. */
  attach(site: Site): Site {
    site.keep(metricsOf).metrics = this.metrics;
    this.metrics.generation++;
    return site;
  }

  /** Counts a request as in flight while `work` lasts. */
  async during<T>({ method, url }: Request, { address }: Client, work: () => Promise<T>): Promise<T> {
    const open = { method, url, address, since: Date.now() };
    this.metrics.inFlight.add(open);
    try {
      return await work();
    } finally {
      this.metrics.inFlight.delete(open);
    }
  }

  /** Makes the response, and counts it. */
  send(reply: Reply, request: Request): Response {
    const { body } = reply;
    const isStream = body instanceof ReadableStream;
    const response = toResponse(isStream ? { ...reply, body: this.metered(body) } : reply, request);
    this.metrics.requests++;
    if (body && !isStream && request.method !== "HEAD")
      this.metrics.bytes += body instanceof Blob ? body.size : body.length;
    return response;
  }

  private metered(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
    const reader = body.getReader();
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      // Bun prints whatever cuts a body short. For an Error, that would be a stack trace.
      const { done, value } = await reader.read().catch((error) => Promise.reject(messageOf(error)));
      if (done) return controller.close();
      this.metrics.bytes += value.length;
      controller.enqueue(value);
    };
    return new ReadableStream({ pull, cancel: () => reader.cancel() }, { highWaterMark: 0 });
  }
}
