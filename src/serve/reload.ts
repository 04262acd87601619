// Live reload: remembers what each answer read, and tells the browser when any of that changes.
import type { Server, ServerWebSocket, WebSocketHandler } from "bun";
import { poll } from "../base/poll.ts";
import { FingerprintReads } from "../conveyor/steps/fingerprint.ts";
import type { Visit } from "../engine/visit.ts";
import { targetOf } from "../syntax/http/url.ts";
import { type Bytes, fromBuffer, toBuffer } from "../syntax/text/bytes.ts";
import { sniffUtf16 } from "../syntax/text/unicode.ts";
import type { LiveSite } from "./live-site.ts";
import { errorOverlay } from "./overlay.ts";
import CLIENT from "./reload-client.js" with { type: "text" };
import type { Asker, Reply, Served } from "./reply.ts";

const PREFIX = "/.htbake/";
const MOST_WATCHED = 2000;
const MOST_CHANGES = 200;

export interface Listener {
  address: string;
  /** The number of the last change that its page already shows. */
  since: number;
}

/** A browser hears only of URLs that it asked for itself. */
interface Watched {
  address: string;
  target: Bytes;
  isStyle: boolean;
}

export class LiveReload {
  private readonly watched = new Map<string, Watched & { visit: Visit }>();
  private readonly changes: (Watched & { number: number })[] = [];
  private readonly sockets = new Set<ServerWebSocket<Listener>>();
  readonly stop: () => void;

  readonly websocket: WebSocketHandler<Listener> = {
    open: (socket) => {
      this.sockets.add(socket);
      this.catchUp(socket);
    },
    close: (socket) => void this.sockets.delete(socket),
    message: () => undefined,
  };

  constructor(
    private readonly site: LiveSite,
    pollMs: number | undefined,
  ) {
    this.stop = poll(() => this.look(), pollMs);
  }

  /** Answers the URLs of the reloading itself. "upgraded" means that there is nothing left to send. */
  route(request: Request, server: Server<Listener>, address: () => string): Response | "upgraded" | undefined {
    const url = request.url.includes(PREFIX) && URL.parse(request.url, "http://localhost");
    if (!url) return undefined;
    const { pathname, searchParams, host } = url;
    if (pathname === `${PREFIX}reload.js`)
      return new Response(CLIENT, { headers: { "Content-Type": "text/javascript" } });
    if (pathname !== `${PREFIX}changes`) return undefined;
    const origin = request.headers.get("origin");
    if (origin !== null && URL.parse(origin)?.host !== host) return new Response(null, { status: 403 });
    const data = { address: address(), since: Number(searchParams.get("since") ?? this.latest) };
    return server.upgrade(request, { data }) ? "upgraded" : new Response(null, { status: 426 });
  }

  /** Starts watching what a reply read, and gives it the script and any errors to show. */
  async decorate(request: Request, { reply, visit }: Served, address: string, showsErrors: boolean): Promise<Reply> {
    if (!visit) return reply;
    const headers = new Headers(reply.headers);
    const type = headers.get("content-type") ?? "";
    const target = targetOf(request.url).replace(/[?&]htbake=\d+$/, "");
    this.watch({ address, target, isStyle: type.startsWith("text/css") }, visit);
    headers.set("Cache-Control", "no-cache");
    headers.delete("expires");

    const isTooLarge = reply.body instanceof Blob && reply.body.size > visit.site.limits["page-bytes"];
    if (isTooLarge || !isPlainPage(request, headers)) return { ...reply, headers };
    if (request.method === "HEAD") {
      // The length of the page with its script is not known, and an empty stream announces none.
      headers.delete("content-length");
      return { ...reply, headers, body: new Blob().stream() };
    }
    const html = fromBuffer(await new Response(reply.body).bytes());
    if (sniffUtf16(html)) return { ...reply, headers, body: toBuffer(html) };
    const overlay = showsErrors ? errorOverlay(visit) : "";
    const script = `<script src="${PREFIX}reload.js?since=${this.latest}" async></script>`;
    return { ...reply, headers, body: toBuffer(atEndOfBody(html, overlay + script)) };
  }

  private get latest(): number {
    return this.changes.at(-1)?.number ?? 0;
  }

  private watch(what: Watched, visit: Visit): void {
    const key = `${what.address} ${what.target}`;
    const earlier = this.watched.get(key)?.visit;
    // Another tab may still be showing the earlier answer.
    if (earlier && earlier !== visit && this.hasChanged(earlier)) this.announce(what);
    this.watched.delete(key);
    this.watched.set(key, { ...what, visit });
    if (this.watched.size > MOST_WATCHED) this.watched.delete(this.watched.keys().next().value as string);
  }

  private hasChanged(visit: Visit): boolean {
    const { site, files, shared } = visit;
    if (site !== this.site.current() || !files.every((entry) => site.disk.isCurrent(entry))) return true;
    // A new fingerprint alone is no reason to reload a page, whose style sheets are swapped in place.
    return shared.some((reads) => !(reads instanceof FingerprintReads || reads.isCurrent()));
  }

  private look(): void {
    if (this.sockets.size === 0) return;
    this.site.refresh();
    for (const [key, { visit, ...what }] of this.watched) {
      if (!this.hasChanged(visit)) continue;
      this.watched.delete(key);
      this.announce(what);
    }
  }

  private announce(what: Watched): void {
    this.changes.push({ ...what, number: this.latest + 1 });
    if (this.changes.length > MOST_CHANGES) this.changes.shift();
    for (const socket of this.sockets) this.catchUp(socket);
  }

  private catchUp(socket: ServerWebSocket<Listener>): void {
    for (const { address, number, target, isStyle } of this.changes) {
      if (address === socket.data.address && number > socket.data.since)
        socket.send(JSON.stringify({ target, isStyle }));
    }
    socket.data.since = this.latest;
  }
}

/** A page gets a script that its file's date and ETag say nothing of, so it must never count as "not modified". */
export function withFreshPages(ask: Asker): Asker {
  return async (site, question, policy) => {
    const answer = await ask(site, question, policy);
    if (answer.headers.get("Content-Type")?.startsWith("text/html")) {
      answer.headers.delete("ETag");
      answer.headers.delete("Last-Modified");
    }
    return answer;
  };
}

/** Whole, uncompressed HTML that a browser is about to show. */
function isPlainPage({ headers: asked }: Request, own: Headers): boolean {
  const isShown = /^document$|frame$/.test(asked.get("sec-fetch-dest") ?? "document");
  const isHtml = own.get("content-type")?.startsWith("text/html") === true;
  return isShown && isHtml && !own.has("content-encoding") && !asked.has("range");
}

function atEndOfBody(html: Bytes, extra: Bytes): Bytes {
  const end = html.toLowerCase().lastIndexOf("</body>");
  return end === -1 ? html + extra : html.slice(0, end) + extra + html.slice(end);
}
