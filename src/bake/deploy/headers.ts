// Works out which headers and content types a host must be told to send with each page.
import { extensionOf } from "../../base/paths.ts";
import type { Fact } from "../../engine/visit.ts";
import { type Note, noteOn } from "../../hosts/notes.ts";
import { isEvidentType } from "../../hosts/shared/media-types.ts";
import type { HostedPage, Route, Target } from "../../hosts/target.ts";
import { type Pair, Table } from "../../syntax/http/table.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { PageGroup } from "../groups.ts";
import type { Page, Summary } from "../page.ts";
import type { OwnCharset } from "../render/own-charset.ts";
import type { UrlResolver } from "./resolver.ts";

/** These are about the connection or about negotiating, which are the host's own business. */
const SET_BY_HOST =
  /^(?:content-(?:type|length|location|range)|accept-ranges|connection|keep-alive|transfer-encoding|upgrade|server|tcn|alternates|location|status)$/i;
const NEGOTIATED = /^(?:negotiate|accept(?:-\w+)?|user-agent|host)$/i;

/** Headers that hand one visitor a session or a token, or that name one request. */
export const PER_VISITOR =
  /^(?:set-cookie2?|(?:proxy-)?auth(?:orization|entication-info)|trace(?:parent|state))$|[cx]srf|(?:^|-)(?:token|nonce|session(?:-?id)?|(?:request|correlation|trace)-id)$/i;
/** If a page depends on any of these, its token or session header was made for the build's own request. */
const CHANGES_EACH_REQUEST: Fact[] = ["script", "handler", "clock", "random"];

function isForOneVisitor(name: Bytes, { facts }: Summary): boolean {
  return facts.some((fact) => CHANGES_EACH_REQUEST.includes(fact)) && PER_VISITOR.test(name);
}

interface Sent {
  headers: Pair[];
  type: Bytes | undefined;
}

function sentBy(summary: Summary, base: Bytes): Sent {
  const pairs = summary.headers.filter(([name]) => !isForOneVisitor(name, summary));
  const table = new Table(pairs);
  const headers = new Map<string, Pair>();
  for (const [name] of pairs) {
    if (SET_BY_HOST.test(name) || !/^[\w!#$%&'*+.^`|~-]+$/.test(name)) continue;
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

/** Neighbouring pages mostly send the same headers, so the last result is reused while they do. */
function senderOf(base: Bytes): (page: Page) => Sent {
  let last: { summary: Summary; sent: Sent } | undefined;
  return ({ summary }) => {
    if (last?.summary === summary) return last.sent;
    const isSame =
      last &&
      Bun.deepEquals(last.summary.headers, summary.headers) &&
      Bun.deepEquals(last.summary.facts, summary.facts);
    last = { summary, sent: last && isSame ? last.sent : sentBy(summary, base) };
    return last.sent;
  };
}

/** A charset in the header overrides the page's own, on Apache too. */
function unstatedCharset({ charset }: Summary, type: Bytes | undefined): OwnCharset | undefined {
  return charset && type !== undefined && !/;\s*charset=/i.test(type) ? charset : undefined;
}

export function hostedPages(resolver: UrlResolver, displaced: Set<Page>, routes: Route[]): HostedPage[] {
  const pages = resolver.crawl.pages.filter((page) => page.output !== undefined && !displaced.has(page));
  const sentFor = senderOf(resolver.base);
  const negotiated = new Set(routes.flatMap(({ language, status, from }) => (language && status === 200 ? from : [])));
  return pages.map((page) => {
    const { headers, type } = sentFor(page);
    const [url, file] = [resolver.hosted(page.url), page.output as Bytes];
    // Not every host knows .shtml, or the name of another language's file.
    const isDoubtful = negotiated.has(url) || extensionOf(file) === ".shtml";
    const needsType = type !== undefined && (isDoubtful || !isEvidentType(file, type));
    const charset = unstatedCharset(page.summary, type);
    return {
      url,
      file,
      headers: negotiated.has(url) ? headers.filter(([name]) => !/^content-language$/i.test(name)) : headers,
      type: charset ? `${type}; charset=${charset.name}` : type,
      needsType: needsType || charset?.isNeeded === true,
      isTypeOptional: !needsType && charset?.isNeeded,
    };
  });
}

/** Notes the headers that are left out, since a host would send one visitor's value to everyone. */
export function notePerVisitorHeaders(groups: PageGroup[], remedy: string): Note[] {
  const names = new Set<Bytes>();
  const urls = groups.flatMap(({ summary, pages }) => {
    const own = summary.headers.filter(([name]) => isForOneVisitor(name, summary));
    const built = own.length > 0 ? pages.filter(({ output }) => output !== undefined) : [];
    if (built.length > 0) for (const [name] of own) names.add(name);
    return built.map(({ url }) => url);
  });
  const cause = `headers that are made for each visitor are not sent: ${[...names].sort().join(", ")}`;
  return noteOn(urls, { kind: "header", cause, remedy });
}

/** Notes the headers, types and charsets that a host without rule files will not send. */
export function noteLostHeaders({ base }: UrlResolver, groups: PageGroup[], { title }: Target): Note[] {
  const sentFor = senderOf(base);
  const names = new Set<Bytes>();
  const [withHeaders, withType, withCharset]: [Bytes[], Bytes[], Bytes[]] = [[], [], []];
  /** The last extension that was found to give its type. */
  let evident: { type: Bytes; extension: Bytes } | undefined;
  for (const { summary, pages } of groups) {
    const { headers, type } = sentFor(pages[0] as Page);
    const needsCharset = unstatedCharset(summary, type)?.isNeeded;
    const hasHeaders = headers.length > 0;
    for (let index = 0; index < pages.length; index++) {
      const { url, output } = pages[index] as Page;
      if (output === undefined) continue;
      if (hasHeaders) withHeaders.push(url);
      if (needsCharset) withCharset.push(url);
      if (!type || (type === evident?.type && output.endsWith(evident.extension))) continue;
      if (isEvidentType(output, type)) evident = { type, extension: extensionOf(output) || output };
      else withType.push(url);
    }
    if (pages[0]?.output !== undefined) for (const [name] of headers) names.add(name);
  }
  const remedy = "set them in the server, or use a --target that has rules";
  return [
    ...noteOn(withHeaders, { kind: "header", cause: `${title} will not send ${[...names].sort().join(", ")}`, remedy }),
    ...noteOn(withCharset, {
      kind: "type",
      cause: `${title} may label text as UTF-8, which overrides the charset that these files name`,
      remedy: "save them as UTF-8, or use a --target that has rules",
    }),
    ...noteOn(withType, {
      kind: "type",
      cause: `${title} chooses a file's type by its extension, so these get another type or charset`,
      remedy: "rename them and save text as UTF-8, or use a --target that has rules",
    }),
  ];
}
