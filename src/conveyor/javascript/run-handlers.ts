// Takes a page through consecutive handlers. This runs in a worker, or in place for a function given to the library.

import { charsetOf } from "../../engine/request.ts";
import { type CharsetSettings, charsetOfContent } from "../../engine/text.ts";
import { Table } from "../../syntax/http/table.ts";
import { capitalized, fromBuffer, toBuffer } from "../../syntax/text/bytes.ts";
import { decodeText, encodeText } from "../../syntax/text/charset.ts";
import type { Call, Failure, Outcome, Output, Start, Used } from "./messages.ts";

export interface Callable {
  binary?: boolean | undefined;
  call(call: Call): Promise<Output>;
}

export function charsetsToJson({ added, fallback, aliases }: CharsetSettings): string {
  return JSON.stringify({ added, fallback, aliases: aliases && [...aliases] });
}

function charsetsFromJson(json: string): CharsetSettings {
  const { added, fallback, aliases } = JSON.parse(json);
  return { added, fallback, aliases: aliases && new Map(aliases) };
}

/** `handlerAt` gives each of the `count` handlers as its turn comes, and `describe` says what one of them threw. */
export async function runHandlers(
  start: Start,
  count: number,
  handlerAt: (index: number) => Callable | Promise<Callable>,
  describe: (thrown: unknown) => Failure,
): Promise<Outcome> {
  const { content, status, contentType, headers, data } = start;
  const outcome: Outcome = { content, status, contentType, headers, data, last: 0, ending: "done", used: undefined };
  const charsets = charsetsFromJson(start.charsets);
  try {
    for (let index = 0; index < count && outcome.ending === "done"; index++) {
      outcome.last = index;
      await runHandler(await handlerAt(index), start, charsets, outcome);
    }
  } catch (thrown) {
    outcome.ending = describe(thrown);
  }
  return outcome;
}

async function runHandler(handler: Callable, page: Start, charsets: CharsetSettings, outcome: Outcome): Promise<void> {
  const { content, status, contentType, headers, data = {} } = outcome;
  const charset = handler.binary ? "utf-8" : charsetOfContent(content, contentType, charsets);
  const decoded = handler.binary ? undefined : decodeText(content, charset);
  const input = decoded?.text ?? new Uint8Array(toBuffer(content));
  const output = await handler.call({ page, input, status, contentType, headers, data });
  outcome.used = mergeUsed(outcome.used, output.used);
  const { body } = output;
  if (body === undefined) {
    outcome.ending = 404;
    return;
  }

  if (output.headers) takeHeaders(outcome, output.headers);
  outcome.data = output.data ?? {};
  outcome.status = output.status;
  const newCharset = outcome.contentType === contentType ? undefined : charsetOf(outcome.contentType);
  if (typeof body !== "string") outcome.content = fromBuffer(body);
  else outcome.content = decoded && !newCharset ? decoded.encode(body) : encodeText(body, newCharset ?? charset);
  if (output.isResponse && output.status !== status && output.status >= 300) outcome.ending = "stop";
}

function takeHeaders(outcome: Outcome, pairs: [string, string][]): void {
  const headers = new Table(pairs.map(([name, value]) => [capitalized(name), value]));
  outcome.contentType = headers.get("Content-Type");
  headers.delete("Content-Type");
  headers.delete("Content-Length");
  outcome.headers = JSON.stringify(headers.pairs);
}

function mergeUsed(
  earlier: Used | undefined,
  { files, folders, variables, request, siteData }: Used,
): Used | undefined {
  if (!request && !siteData && files.length + folders.length + variables.length === 0) return earlier;
  return {
    files: files.concat(earlier?.files ?? []),
    folders: folders.concat(earlier?.folders ?? []),
    variables: variables.concat(earlier?.variables ?? []),
    request: request || earlier?.request === true,
    siteData: siteData || earlier?.siteData === true,
  };
}
