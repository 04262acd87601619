// One request to a back end by `fetch`, which sets the Host header and frames the body itself.

import { isRead } from "../../syntax/http/methods.ts";
import { Table } from "../../syntax/http/table.ts";
import { formatOrigin } from "../../syntax/http/url.ts";
import { toBuffer } from "../../syntax/text/bytes.ts";
import type { Twin } from "../../syntax/twin.ts";
import { type Incoming, type Outgoing, within } from "./messages.ts";

const SET_BY_FETCH = /^(?:host|connection|content-length|expect|accept-encoding)$/i;
/** `fetch` unpacks these, but leaves the headers that describe the packed body. */
const UNPACKED = /^(?:gzip|br)$/i;

export async function send(outgoing: Outgoing): Promise<Incoming> {
  const { origin, method, target, headers, body } = outgoing;
  const connection = new AbortController();
  const ask = async (): Promise<Response> =>
    // Joined as text, a target such as "//other.example/" stays a path.
    fetch(formatOrigin(origin) + target, {
      method,
      headers: [
        ...headers.pairs.filter(([name]) => !SET_BY_FETCH.test(name)).map((pair) => [...pair]),
        ["Accept-Encoding", "identity"],
      ],
      body: body === undefined || isRead(method) ? undefined : toBuffer(body),
      redirect: "manual",
      signal: connection.signal,
    });
  const response = await within(ask(), outgoing, () => connection.abort());
  const received = new Table([...response.headers]);
  if (UNPACKED.test(received.get("Content-Encoding") ?? "")) {
    received.delete("Content-Encoding");
    received.delete("Content-Length");
  }
  return { status: response.status, headers: received, body: response.body ?? new Blob([]).stream() };
}

export type Checked = Twin<typeof import("./client.ts"), typeof import("./client.web.ts")>;
