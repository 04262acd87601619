// What the models of the hosts have in common. Each answers a request from the files that a build has written.

import { unescapePercent } from "../../syntax/http/escape.ts";
import { splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

/** An output folder, by paths from its top. */
export interface Written {
  has(path: Bytes): boolean;
  /** The text of one of the host's own files, or "" if there is none. */
  textOf(path: Bytes): Bytes;
}

export interface HostRequest {
  /** Encoded, with the base. */
  path: Bytes;
  query: Bytes | undefined;
  /** By lower-case name. */
  headers: Readonly<Record<string, Bytes>>;
}

export interface Reply {
  status: number;
  location?: Bytes | undefined;
  /** The path in the output of the file that is sent. */
  file?: Bytes | undefined;
}

export type HostModel = (request: HostRequest) => Reply;

/** Gives the first file that an encoded path names with one of the endings. */
export type Finder = (path: Bytes, ...endings: Bytes[]) => Bytes | undefined;

export function finderIn(written: Written, folder: Bytes): Finder {
  return (path, ...endings) => {
    const stem = folder + unescapePercent(path).slice(1);
    for (const ending of endings) if (written.has(stem + ending)) return stem + ending;
    return undefined;
  };
}

/** Most hosts pass the query on only where the destination has none. */
export function redirectTo(to: Bytes, status: number, query: Bytes | undefined): Reply {
  const keepsOwn = !query || splitTarget(to).query !== undefined;
  return { status, location: keepsOwn ? to : to.replace(/(?=#)|$/, () => `?${query}`) };
}

/** The parameters of a query that have a value, still encoded. The last of a name counts. */
export function parametersOf(query: Bytes = "", separator: string | RegExp = "&"): Map<Bytes, Bytes> {
  return new Map(
    query.split(separator).flatMap((pair): [Bytes, Bytes][] => {
      const mark = pair.indexOf("=");
      return mark === -1 ? [] : [[pair.slice(0, mark), pair.slice(mark + 1)]];
    }),
  );
}

export function decodeParameter(value: Bytes): Bytes {
  return unescapePercent(value.replaceAll("+", " "));
}
