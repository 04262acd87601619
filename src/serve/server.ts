// `serve`: the engine behind an HTTP server, with a reply cache and live reload.
import type { Server } from "bun";
import { type Diagnostic, toDiagnostics } from "../base/diagnostics.ts";
import { messageOf } from "../base/problem.ts";
import type { Client } from "../engine/visit.ts";
import { openSite, type SiteOptions, setupOf } from "../modules/open.ts";
import { InputError } from "../syntax/error.ts";
import { isLoopback } from "../syntax/http/ip.ts";
import { parseOrigin, targetOf } from "../syntax/http/url.ts";
import { ReplyCache } from "./cache.ts";
import { LiveSite } from "./live-site.ts";
import { ServerMetrics } from "./metrics.ts";
import { isPreview } from "./preview.ts";
import { type Listener, LiveReload, withFreshPages } from "./reload.ts";
import { type Asker, replyTo, reportProblems, type Served } from "./reply.ts";

export interface ServeOptions extends SiteOptions {
  /** 8080 by default; 0 takes any free port. */
  port?: number | undefined;
  /** 127.0.0.1 by default. */
  host?: string | undefined;
  /** False adds nothing to any response. */
  reload?: boolean | undefined;
  /** Milliseconds between looks at the files of open pages. */
  poll?: number | undefined;
  /** A build's output folder, to answer from where it can. */
  built?: string | undefined;
  onRequest?: ((entry: RequestEntry) => void) | undefined;
  /** Is called with the configuration's problems at the start, and then with those of each answer. */
  onDiagnostics?: ((diagnostics: Diagnostic[]) => void) | undefined;
}

export interface RequestEntry {
  method: string;
  url: string;
  status: number;
  milliseconds: number;
}

export interface RunningServer {
  url: string;
  port: number;
  stop(): Promise<void>;
}

export function startServer(options: ServeOptions, asker: Asker): RunningServer {
  const { port = 8080, host = "127.0.0.1", onRequest, onDiagnostics } = options;
  const setup = setupOf(options);
  const metrics = new ServerMetrics();
  const live = new LiveSite(() => metrics.attach(openSite(setup, options.steps)));
  const first = live.current();
  onDiagnostics?.(toDiagnostics(first.config.reader.reads.problems, first.disk));
  if (first.isBroken) throw new InputError("the server configuration has errors");
  const cache = new ReplyCache();
  const reload = options.reload === false ? undefined : new LiveReload(live, options.poll);
  const ask = reload ? withFreshPages(asker) : asker;
  let nextLook: Promise<void> | undefined;
  let isStopped = false;

  /**
   * Requests that arrive together share one look at the disk. It is taken after the last of them has been read:
   * one taken at the first would miss an edit that was made before a later one was sent.
   */
  function afterNextLook(request: Request, server: Server<Listener>): Promise<Response | undefined> {
    nextLook ??= new Promise((resolve) => setImmediate(resolve)).then(() => {
      nextLook = undefined;
      if (!isStopped) live.refresh();
    });
    return nextLook.then(() => (isStopped ? new Response(null, { status: 503 }) : handle(request, server)));
  }

  function handle(request: Request, server: Server<Listener>): Response | Promise<Response> | undefined {
    const address = (): string => clientOf(request, server).address;
    const own = reload?.route(request, server, address);
    if (own) return own === "upgraded" ? undefined : own;
    // The script that reloads a page can only be added to plain bytes.
    if (reload) request.headers.delete("accept-encoding");
    const started = onRequest ? performance.now() : 0;
    const cached = cache.get(live.current(), request, address);
    if (cached && !reload) return logged(request, metrics.send(cached.reply, request), started);
    const client = clientOf(request, server);
    return metrics
      .during(request, client, () => respond(request, client, cached))
      .then((response) => logged(request, response, started));
  }

  async function respond(request: Request, client: Client, cached: Served | undefined): Promise<Response> {
    const served = cached ?? (await replyTo(live.current(), request, client, ask));
    if (!cached) {
      cache.offer(request, served);
      reportProblems(served, onDiagnostics);
    }
    const reply = reload
      ? await reload.decorate(request, served, client.address, isOwner(request, client))
      : served.reply;
    return metrics.send(reply, request);
  }

  function logged({ method, url }: Request, response: Response, started: number): Response {
    onRequest?.({ method, url: targetOf(url), status: response.status, milliseconds: performance.now() - started });
    return response;
  }

  const stopHelpers = (): void => {
    isStopped = true;
    reload?.stop();
    live.close();
  };
  try {
    const server = Bun.serve<Listener>({
      port,
      hostname: host,
      development: false,
      reusePort: false,
      // Scripts have their own time limit, and request bodies their own size limit.
      idleTimeout: 255,
      maxRequestBodySize: Number.MAX_SAFE_INTEGER,
      fetch: afterNextLook,
      websocket: reload?.websocket ?? { message: () => undefined },
    });
    const stop = async (): Promise<void> => {
      stopHelpers();
      await server.stop(true);
    };
    return { url: server.url.href, port: server.port ?? port, stop };
  } catch (error) {
    stopHelpers();
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE")
      throw new InputError(`cannot listen on ${host}:${port}: ${messageOf(error)}`);
    throw new InputError(
      `port ${port} on ${host} is already in use`,
      "choose another with --port, or any free one with --port 0",
    );
  }
}

function clientOf(request: Request, server: Server<Listener>): Client {
  const found = server.requestIP(request);
  // A client that has hung up has no address, and gets no more than anyone would.
  if (!found) return { address: "0.0.0.0", port: 0, anonymous: true };
  return { address: found.address.replace(/^::ffff:(?=\d+\.)/, ""), port: found.port };
}

/** Whether the client is on this machine, and is not a proxy that forwards someone else's request. */
function isOwner({ headers, url }: Request, { address }: Client): boolean {
  const origin = parseOrigin(url);
  return (
    isLoopback(address) &&
    origin !== undefined &&
    isPreview(origin) &&
    !["x-forwarded-for", "x-forwarded-host", "x-real-ip", "forwarded", "via"].some((name) => headers.has(name))
  );
}
