// Turns a request into a call for a handler, and the handler's output back into the request.

import { fileDiskOf } from "../../base/file-disk.ts";
import { fromNative } from "../../base/paths.ts";
import { scriptEnvironment } from "../../engine/cgi-variables.ts";
import { charsetOf, type Exchange } from "../../engine/exchange.ts";
import { explainFailure } from "../../engine/failures.ts";
import type { Handled } from "../../engine/module.ts";
import { settle } from "../../engine/pending.ts";
import { runIncluded } from "../../engine/run.ts";
import { lookUpUrl } from "../../engine/subrequests.ts";
import { charsetOfPage } from "../../engine/text.ts";
import { isRead } from "../../syntax/http/methods.ts";
import { Table } from "../../syntax/http/table.ts";
import { oncePer } from "../../syntax/once.ts";
import { capitalized, fromBuffer, fromText, toBuffer, toText } from "../../syntax/text/bytes.ts";
import { decodeText, encodeText } from "../../syntax/text/charset.ts";
import type { Page } from "../contract.d.ts";
import { noteRequestReads } from "../request-reads.ts";
import type { Call, Output, Traits, Used } from "./messages.ts";

let conveyorCount = 0;

/** What all the steps of one page's conveyor are told alike. */
const sharedOf = oncePer(
  (req: Exchange): Pick<Call, "conveyor" | "env"> => ({
    conveyor: ++conveyorCount,
    env: JSON.stringify(scriptEnvironment(req).pairs),
  }),
);

export async function runCall(
  req: Exchange,
  { binary, pure }: Pick<Traits, "binary" | "pure">,
  perform: (call: Call, include: Page["include"]) => Promise<Output>,
): Promise<Handled | "stop"> {
  if (!pure) req.visit.facts.add("handler");
  const content = await req.readContent();
  const charset = binary ? "utf-8" : charsetOfPage(req, content);
  const decoded = binary ? undefined : decodeText(content, charset);
  const call = req.visit.unrecorded(() => callOf(req, decoded?.text ?? new Uint8Array(toBuffer(content))));
  const output = await perform(call, (url) => include(req, url));
  record(req, output.used);
  if (output.body === undefined) return 404;

  const oldType = req.contentType;
  if (output.headers) takeHeaders(req, output.headers);
  // A cookie is for one visitor, even from a handler that calls itself pure.
  if (output.headers?.some(([name]) => name === "set-cookie")) req.visit.facts.add("handler");
  req.data = output.data;
  req.status = output.status;
  const newCharset = req.contentType === oldType ? undefined : charsetOf(req.contentType);
  if (typeof output.body !== "string") req.body = fromBuffer(output.body);
  else req.body = decoded && !newCharset ? decoded.encode(output.body) : encodeText(output.body, newCharset ?? charset);
  req.checkSize(req.body.length);
  return output.isResponse && output.status !== call.status && output.status >= 300 ? "stop" : "done";
}

function callOf(req: Exchange, input: Call["input"]): Call {
  const { site, visit, method, requestBody, contentType } = req;
  const shared = sharedOf(req);
  const pairsOf = (table: Table): [string, string][] => table.pairs.map(([name, value]) => [name, value]);
  const hasBody = requestBody !== undefined && !isRead(method);
  return {
    input,
    path: toText(req.uri),
    file: fileDiskOf(site).nativeText(req.filename),
    root: fileDiskOf(site).nativeText(site.root),
    exists: req.isFile,
    request: {
      url: req.absolute(visit.question.target),
      method,
      headers: pairsOf(req.requestHeaders),
      body: hasBody ? toBuffer(requestBody) : undefined,
    },
    env: shared.env,
    data: req.data ?? {},
    conveyor: shared.conveyor,
    status: req.status,
    headers: contentType ? [["Content-Type", contentType], ...pairsOf(req.headers)] : pairsOf(req.headers),
  };
}

function record(req: Exchange, { files, folders, variables, request }: Used): void {
  const { visit } = req;
  const named = (path: string): string => fileDiskOf(visit).named(fromNative(path));
  for (const file of files) visit.stat(named(file));
  for (const folder of folders.map(named)) {
    if (visit.disk.look(folder).kind === "folder") visit.list(folder);
    else visit.stat(folder);
  }
  noteRequestReads(req, variables, request);
}

function takeHeaders(req: Exchange, pairs: [string, string][]): void {
  req.headers = new Table(pairs.map(([name, value]) => [capitalized(name), value]));
  req.contentType = req.headers.get("Content-Type");
  req.headers.delete("Content-Type");
  req.headers.delete("Content-Length");
}

async function include(req: Exchange, url: string): Promise<string> {
  req.visit.countInclude();
  const sub = await settle(() => lookUpUrl(req, fromText(url), "include"));
  const result = sub.status === 200 ? await runIncluded(sub) : { req: sub, failure: sub.status, content: "" };
  if (result.failure)
    throw new Error(`cannot include "${url}": ${toText(explainFailure(result.req, result.failure).why)}`);
  return decodeText(result.content, charsetOfPage(result.req, result.content)).text;
}
