// The elements that reach other files.

import type { Entry } from "../../base/disk.ts";
import { LimitError } from "../../base/limits.ts";
import { folderOf } from "../../base/paths.ts";
import { CodeForbidden } from "../../engine/code.ts";
import { explainFailure } from "../../engine/failures.ts";
import { type Fragment, repeat, sharedFragment } from "../../engine/fragments.ts";
import { hasOption, Option } from "../../engine/options.ts";
import { settle } from "../../engine/pending.ts";
import { isLeftOut } from "../../engine/reach.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { runIncluded } from "../../engine/run.ts";
import { lookUpFile, lookUpUrl } from "../../engine/subrequests.ts";
import { InputError } from "../../syntax/error.ts";
import type { SsiElement } from "../../syntax/html/ssi.ts";
import { escapeHtml } from "../../syntax/http/escape.ts";
import { normalizePath } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { abbreviateSize } from "../../syntax/text/size.ts";
import { withCommas } from "../../syntax/text/thousands.ts";
import { formatTime } from "../../syntax/text/time.ts";
import { type Action, attributesOf, type Document, unknownAttribute } from "./document.ts";

/** A failure whose cause has been reported already, at a better place. */
export class ReportedError extends InputError {}

function lookUp({ req }: Document, how: Bytes, path: Bytes): ServerRequest {
  const hasUrl = req.target !== "" || folderOf(req.filename) === folderOf(req.main?.filename ?? req.filename);
  if (how !== "file" && !hasUrl && !path.startsWith("/")) {
    throw new InputError(
      `"${path}" has no URL to start from, as this file was included by file=`,
      "include it by virtual=",
    );
  }
  if (how !== "file") return lookUpUrl(req, path, "include");
  if (path.startsWith("/") || normalizePath(`/${path}`) === undefined) {
    throw new InputError(`file="${path}" must stay below the page's folder`, "virtual= can reach the whole site");
  }
  return lookUpFile(req, path, "include");
}

function failure(verb: string, path: Bytes, sub: ServerRequest, status: number): InputError {
  const { why, hint } = explainFailure(sub, status);
  return new (sub.hasFailed ? ReportedError : InputError)(`cannot ${verb} "${path}": ${why}`, hint);
}

function includeOne(document: Document, element: SsiElement, how: Bytes, path: Bytes): void | Promise<void> {
  const { req } = document;
  const { visit } = req;
  visit.countInclude();
  req.trace?.("include", `${how}="${path}"`, document.positionOf(element));
  const found = settle(
    () => (how !== "file" && path.startsWith("/") && sharedFragment(req, path)) || lookUp(document, how, path),
    visit.policy.trace,
  );
  if (found instanceof Promise) return found.then((late) => insert(document, element, path, late));
  return insert(document, element, path, found);
}

function insert(
  document: Document,
  element: SsiElement,
  path: Bytes,
  found: ServerRequest | Fragment,
): void | Promise<void> {
  const { req } = document;
  const decided = "decided" in found ? found.decided : found;
  const { status, contentType } = decided;
  if (status !== 200) throw failure("include", path, decided, status);
  if (!hasOption(req.settings, Option.IncludesExec) && contentType && !contentType.startsWith("text/")) {
    throw new InputError(`cannot include "${path}": under IncludesNOEXEC only text can be, and it is ${contentType}`);
  }
  if ("decided" in found && found.content !== undefined) {
    req.visit.included.push(decided.filename);
    return document.print(found.content);
  }
  const sub = found === decided ? decided : repeat(req, decided);
  sub.calledFrom = () => document.positionOf(element);
  return runIncluded(sub).then((result) => {
    if (result.failure) throw failure("include", path, result.req, result.failure);
    document.print(result.content);
  });
}

export const include: Action = (document, element) => {
  const attributes = attributesOf(element);
  const [name, value = ""] = attributes[0] ?? [];
  const isAlone = attributes.length === 1 && (name === "virtual" || name === "file");
  return isAlone ? includeOne(document, element, name, document.expand(value)) : includeEach(document, element);
};

/** After one fails, only `onerror` is tried. */
async function includeEach(document: Document, element: SsiElement): Promise<void> {
  let failed: InputError | undefined;
  for (const [name, value] of attributesOf(element)) {
    if (name !== "virtual" && name !== "file" && name !== "onerror") throw unknownAttribute(element, name);
    if ((name === "onerror") !== (failed !== undefined)) continue;
    try {
      await includeOne(document, element, name, document.expand(value));
      failed = undefined;
    } catch (error) {
      if (failed || !(error instanceof InputError) || error instanceof LimitError) throw error;
      failed = error;
    }
  }
  if (failed) throw failed;
}

/** The page may tell the size and date of what it shows anyway. */
function isPartOfPage({ filename, main, visit }: ServerRequest): boolean {
  return filename === main?.filename || visit.included.includes(filename);
}

function describing(describe: (document: Document, entry: Entry) => Bytes): Action {
  return (document, element) => {
    for (const [name, value] of attributesOf(element)) {
      if (name !== "virtual" && name !== "file") throw unknownAttribute(element, name);
      const path = document.expand(value);
      const sub = lookUp(document, name, path);
      if (sub.status !== 200 || !sub.exists) throw failure("find", path, sub, sub.status === 200 ? 404 : sub.status);
      if (isLeftOut(sub) && !isPartOfPage(sub)) {
        const message = `#${element.name} shows nothing for "${path}", which --ignore leaves out`;
        document.req.say("warning", message, document.positionOf(element));
        continue;
      }
      document.print(describe(document, sub.visit.statFully(sub.file?.path ?? "")));
    }
  };
}

export const fsize: Action = describing(({ sizeInBytes }, { size }) =>
  sizeInBytes ? withCommas(size) : abbreviateSize(size),
);

export const flastmod: Action = describing(({ timeFormat, req }, entry) =>
  formatTime(timeFormat, req.visit.timeOf(entry), "local"),
);

async function execCgi(document: Document, element: SsiElement, path: Bytes): Promise<void> {
  const { req } = document;
  const sub = lookUpUrl(req, path, "include");
  if (sub.status !== 200 || !sub.isFile) throw failure("run", path, sub, sub.status === 200 ? 404 : sub.status);
  if (sub.pathInfo || sub.query !== undefined) {
    throw new InputError(`#exec cgi cannot pass a query or path info to "${path}"`, "use #include virtual");
  }
  sub.pathInfo = req.pathInfo;
  sub.query = req.readQuery();
  sub.contentType = "application/x-httpd-cgi";
  sub.calledFrom = () => document.positionOf(element);
  const result = await runIncluded(sub);
  const location = escapeHtml(result.req.responseHeader("Location") ?? "");
  if (result.failure === 302) document.print(`<a href="${location}">${location}</a>`);
  else document.print(result.content);
}

export const exec: Action = async (document, element) => {
  const { req } = document;
  const attributes = attributesOf(element);
  if (!hasOption(req.settings, Option.IncludesExec)) throw new InputError("#exec is not allowed under IncludesNOEXEC");
  for (const [name, value] of attributes) {
    if (name === "cgi") await execCgi(document, element, document.expand(value));
    else if (name !== "cmd") throw unknownAttribute(element, name);
    else {
      const [line, at] = [document.expand(value), document.positionOf(element)];
      const output = req.site.registry.ask((module) => module.runCommand?.(req, line, at));
      if (!output) throw new CodeForbidden("needs a program, and none can run here");
      document.print(await output);
    }
  }
};
