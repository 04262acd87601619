// Turns a request into what handlers start from, and their outcome back into the request.

import { fileDiskOf } from "../../base/file-disk.ts";
import { fromNative } from "../../base/paths.ts";
import { environmentOf } from "../../engine/cgi-variables.ts";
import type { Handled } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { charsetSlot } from "../../engine/text.ts";
import { isRead } from "../../syntax/http/methods.ts";
import { type Pair, Table } from "../../syntax/http/table.ts";
import { formatOrigin } from "../../syntax/http/url.ts";
import { oncePer } from "../../syntax/once.ts";
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import { stepError } from "../failure.ts";
import { noteRequestReads } from "../request-reads.ts";
import type { Outcome, Start, Used } from "./messages.ts";
import { dataForHandlers } from "./queries.ts";
import { charsetsToJson } from "./run-handlers.ts";

// The pages of a build share these.
const jsonOfPairs = oncePer((pairs: readonly Pair[]): string => JSON.stringify(pairs));
const jsonOfCharsets = oncePer(charsetsToJson);

export function startOf(req: ServerRequest, content: Bytes): Start {
  const { site, visit, method } = req;
  const disk = fileDiskOf(site);
  return {
    path: toText(req.uri),
    file: disk.nativeText(req.filename),
    root: disk.nativeText(site.root),
    exists: req.isFile,
    url: formatOrigin(visit.question.origin) + visit.question.target,
    method,
    requestHeaders: jsonOfPairs(req.requestHeaders.pairs),
    requestBody: isRead(method) ? undefined : req.requestBody,
    env: JSON.stringify(environmentOf(req).pairs),
    charsets: jsonOfCharsets(req.settings.get(charsetSlot)),
    content,
    status: req.status,
    contentType: req.contentType,
    headers: jsonOfPairs(req.headers.pairs),
    data: req.data,
  };
}

/** Takes over what the handlers made, and throws if the last of them failed. `file` holds that handler's code. */
export function takeOutcome(req: ServerRequest, start: Start, outcome: Outcome, file?: Bytes): Handled | "stop" {
  const { ending, used } = outcome;
  if (used) record(req, used);
  if (outcome.headers !== start.headers) {
    req.headers = new Table(JSON.parse(outcome.headers));
    // A cookie is for one visitor, even from a handler that calls itself pure.
    if (req.headers.has("Set-Cookie")) req.visit.facts.add("handler");
  }
  req.contentType = outcome.contentType;
  req.status = outcome.status;
  if (typeof ending === "object") throw stepError(req.visit, ending, file);
  if (ending === 404) return ending;
  req.data = outcome.data ?? {};
  req.body = outcome.content;
  req.checkSize(req.body.length);
  return ending;
}

function record(req: ServerRequest, { files, folders, variables, request, siteData }: Used): void {
  const { visit } = req;
  const named = (path: string): string => fileDiskOf(visit).named(fromNative(path));
  for (const file of files) visit.stat(named(file));
  for (const folder of folders.map(named)) {
    if (visit.disk.look(folder).kind === "folder") visit.list(folder);
    else visit.stat(folder);
  }
  if (siteData) dataForHandlers(req.site, visit);
  noteRequestReads(req, variables, request);
}
