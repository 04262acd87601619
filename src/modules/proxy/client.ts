// One request to a back end. Unlike `fetch`, this adds no header, tidies no URL and uses no HTTP_PROXY.

import type { IncomingMessage } from "node:http";
import { type Pair, Table } from "../../syntax/http/table.ts";
import { toBuffer } from "../../syntax/text/bytes.ts";
import { type Incoming, type Outgoing, within } from "./messages.ts";

function bodyOf(response: IncomingMessage, outgoing: Outgoing, hangUp: () => void): ReadableStream<Uint8Array> {
  const chunks: AsyncIterator<Uint8Array> = response[Symbol.asyncIterator]();
  // A body that is never read, as after a 304, must not keep its connection.
  const unread = setTimeout(hangUp, outgoing.seconds * 1000).unref();
  response.on("error", hangUp);
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        clearTimeout(unread);
        const { done, value } = await within(chunks.next(), outgoing, hangUp);
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: hangUp,
    },
    { highWaterMark: 0 },
  );
}

export async function send(outgoing: Outgoing): Promise<Incoming> {
  const { origin, method, target, headers, body } = outgoing;
  const { request } = await (origin.scheme === "https" ? import("node:https") : import("node:http"));
  const connection = new AbortController();
  const hangUp = (): void => connection.abort();
  const answered = new Promise<IncomingMessage>((resolve, reject) => {
    const address = { host: origin.host.replace(/^\[|\]$/g, ""), port: origin.port, agent: false };
    const sent = request({ ...address, method, path: target, setHost: false, signal: connection.signal }, resolve);
    for (const [name] of headers.pairs) sent.setHeader(name, headers.getAll(name).join(", "));
    sent.on("error", reject).end(body === undefined ? undefined : toBuffer(body));
  });
  const checked = answered.then((response) => {
    const { statusCode = 0 } = response;
    if (statusCode < 200 || statusCode > 599) throw new Error(`${statusCode} is not a status`);
    return response;
  });
  const response = await within(checked, outgoing, hangUp);
  const { rawHeaders, statusCode = 0 } = response;
  const pairs = rawHeaders.flatMap((name, at): Pair[] => (at % 2 ? [] : [[name, rawHeaders[at + 1] ?? ""]]));
  return { status: statusCode, headers: new Table(pairs), body: bodyOf(response, outgoing, hangUp) };
}
