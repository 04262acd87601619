// Reads the style sheets and scripts that a page links to, so that it is rebuilt when they change.

import { settle } from "../../../engine/pending.ts";
import type { ServerRequest } from "../../../engine/request.ts";
import { lookUpUrl } from "../../../engine/subrequests.ts";
import { oncePer } from "../../../syntax/once.ts";
import { type Bytes, fromText, lower } from "../../../syntax/text/bytes.ts";
import { decodeText, detectCharset } from "../../../syntax/text/charset.ts";
import type { ReadLinked } from "./page-survey.ts";

/** The same function for the same parser, since that is the key under which a file's result is kept. */
const afterDecoding = oncePer((parse: (text: string) => unknown) => (content: Bytes): unknown => {
  const { text } = decodeText(content, detectCharset(content, { markup: false }));
  return text.includes("<!--#") ? undefined : parse(text);
});

/** What rules ask about the request for a linked file does not make the page itself vary. */
function probe(req: ServerRequest, url: Bytes): ServerRequest {
  const { facts } = req.visit;
  const before = new Set(facts);
  try {
    return lookUpUrl(req, url, "probe");
  } finally {
    for (const fact of facts) if (!before.has(fact)) facts.delete(fact);
  }
}

export function linkedReader(req: ServerRequest): ReadLinked {
  return async <T>(url: string, parse: (text: string) => T): Promise<T | undefined> => {
    const path = url.trim().replace(/#.*/s, "");
    if (/^(?:$|\?|\/\/|[a-z][\w+.-]*:)|\\/i.test(path)) return undefined;
    const found = await settle(() => probe(req, fromText(path)));
    const isAsWritten = found.handlers.every((name) => lower(name) === "minify");
    if (found.status !== 200 || !found.isFile || !isAsWritten || found.contentEncoding) return undefined;
    if ((found.file?.size ?? 0) > req.site.limits["page-bytes"]) return undefined;
    return req.visit.parsed(found.filename, afterDecoding(parse)) as T | undefined;
  };
}
