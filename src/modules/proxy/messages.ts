// What passes between the proxy and a back end, and how long it may take.

import { TimeLimitError, withinTime } from "../../base/limits.ts";
import { BackEndError, messageOf } from "../../base/problem.ts";
import type { Table } from "../../syntax/http/table.ts";
import { formatOrigin, type Origin } from "../../syntax/http/url.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";

export interface Outgoing {
  origin: Origin;
  method: string;
  target: Bytes;
  headers: Table;
  body: Bytes | undefined;
  /** The longest wait for the headers, and then for each piece of the body. */
  seconds: number;
}

export interface Incoming {
  status: number;
  headers: Table;
  body: ReadableStream<Uint8Array>;
}

export async function within<T>(work: Promise<T>, { origin, seconds }: Outgoing, hangUp: () => void): Promise<T> {
  try {
    return await withinTime(work, seconds);
  } catch (error) {
    hangUp();
    const name = `the back end ${formatOrigin(origin)}`;
    if (error instanceof TimeLimitError) {
      throw new BackEndError(504, `${name} was silent for ${seconds} seconds`, "ProxyTimeout allows it longer");
    }
    throw new BackEndError(502, `${name} failed: ${fromText(messageOf(error))}`);
  }
}
