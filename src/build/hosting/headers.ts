// The headers and types that pages need a host to be told of.
import { extensionOf } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { type Pair, Table } from "../../syntax/table.ts";
import { type HostedPage, type Note, noteOn, type Route, type Target } from "../../targets/hosting.ts";
import { isEvidentType } from "../../targets/media-types.ts";
import type { Outline, Page } from "../page.ts";
import type { Oracle } from "./oracle.ts";

/** These are about the connection or about negotiating, which are the host's own business. */
const HOSTS_OWN =
  /^(?:content-(?:type|length|location|range)|accept-ranges|connection|keep-alive|transfer-encoding|upgrade|server|tcn|alternates|location|status)$/i;
const NEGOTIATED = /^(?:negotiate|accept(?:-\w+)?|user-agent|host)$/i;

interface Sent {
  headers: Pair[];
  type: Bytes | undefined;
}

function sentBy({ headers: pairs }: Outline, base: Bytes): Sent {
  const table = new Table(pairs);
  const headers = new Map<string, Pair>();
  for (const [name] of pairs) {
    if (HOSTS_OWN.test(name) || !/^[\w!#$%&'*+.^`|~-]+$/.test(name)) continue;
    const key = name.toLowerCase();
    let value = table
      .getAll(name)
      .join(", ")
      .replace(/[\0-\x1f\x7f]+/g, " ");
    if (key === "vary")
      value = value
        .split(/[\s,]+/)
        .filter((token) => !NEGOTIATED.test(token))
        .join(", ");
    if (key === "link" || key === "refresh") value = value.replace(/(?<=<|url=)\/(?![/\\])/gi, base);
    if (key !== "vary" || value) headers.set(key, [name, value]);
  }
  return { headers: [...headers.values()], type: table.get("Content-Type")?.replace(/[\0-\x1f\x7f]+/g, " ") };
}

/** Neighbours mostly send the very same headers, even where their outlines differ in something else. */
function senderOf(base: Bytes): (page: Page) => Sent {
  let last: { outline: Outline; sent: Sent } | undefined;
  return ({ outline }) => {
    if (last?.outline === outline) return last.sent;
    const isSame = last && Bun.deepEquals(last.outline.headers, outline.headers);
    last = { outline, sent: last && isSame ? last.sent : sentBy(outline, base) };
    return last.sent;
  };
}

export function hostedPages(oracle: Oracle, pages: Page[], routes: Route[]): HostedPage[] {
  const sentFor = senderOf(oracle.base);
  const negotiated = new Set(routes.flatMap(({ language, status, from }) => (language && status === 200 ? from : [])));
  return pages.map((page) => {
    const { headers, type } = sentFor(page);
    const [url, file] = [oracle.hosted(page.url), page.output as Bytes];
    // Not every host knows .shtml, or the name of another language's file.
    const isDoubtful = negotiated.has(url) || extensionOf(file) === ".shtml";
    return {
      url,
      file,
      headers: negotiated.has(url) ? headers.filter(([name]) => !/^content-language$/i.test(name)) : headers,
      type,
      needsType: type !== undefined && (isDoubtful || !isEvidentType(file, type)),
    };
  });
}

/** What a host with no rules leaves behind. */
export function noteLostHeaders(oracle: Oracle, pages: Page[], { title }: Target): Note[] {
  const sentFor = senderOf(oracle.base);
  const names = new Set<Bytes>();
  const [withHeaders, withType]: [Bytes[], Bytes[]] = [[], []];
  let last: { sent?: Sent; extension: Bytes; isEvident?: boolean } = { extension: "" };
  for (const page of pages) {
    const sent = sentFor(page);
    const file = page.output as Bytes;
    if (sent !== last.sent || last.extension === "" || !file.endsWith(last.extension)) {
      last = { sent, extension: extensionOf(file), isEvident: !sent.type || isEvidentType(file, sent.type) };
      for (const [name] of sent.headers) names.add(name);
    }
    if (sent.headers.length > 0) withHeaders.push(page.url);
    if (!last.isEvident) withType.push(page.url);
  }
  const remedy = "set them in the server, or use a --target that has rules";
  return [
    ...noteOn(withHeaders, { kind: "header", cause: `${title} will not send ${[...names].sort().join(", ")}`, remedy }),
    ...noteOn(withType, {
      kind: "type",
      cause: `${title} goes by a file's extension, which gives some another type or charset`,
      remedy: "rename them and save text as UTF-8, or use a --target that has rules",
    }),
  ];
}
