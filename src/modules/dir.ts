import { directivesOf, isOn, switchesOf } from "../config/directive.ts";
import { defineSlot, type Settings } from "../config/settings.ts";
import { always, type Module, type Outcome } from "../engine/module.ts";
import { NOT_A_FILE } from "../engine/phases.ts";
import { isLeftOut } from "../engine/reach.ts";
import { REWRITTEN, type ServerRequest } from "../engine/request.ts";
import { adopt, adoptHeaders, failLike, lookUpUrl } from "../engine/subrequests.ts";
import { InputError } from "../syntax/error.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { isRedirectStatus, redirectStatus } from "../syntax/http/statuses.ts";
import { withQuery } from "../syntax/http/url.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";

interface DirSettings {
  indexes?: Bytes[];
  addSlash?: boolean;
  checkHandler?: boolean;
  /** A status, to redirect to the index instead of showing it. */
  redirect?: number | undefined;
  fallback?: Bytes | undefined;
}

const slot = defineSlot<DirSettings>(() => ({}));
const directive = directivesOf(slot, "Indexes");
const toggle = switchesOf<"addSlash" | "checkHandler">(slot, "Indexes");

export function indexNames(settings: Settings): Bytes[] {
  return settings.get(slot).indexes ?? [];
}

function findIndex(req: ServerRequest): Outcome {
  const { indexes = [], addSlash = true, checkHandler, redirect, fallback } = req.settings.get(slot);
  if (!req.isFolder) return fallback && req.file && !req.exists && !req.handler ? standIn(req, [fallback]) : undefined;
  if (!req.uri.endsWith("/")) {
    if (!addSlash) return undefined;
    req.headers.set("Location", req.absolute(withQuery(`${escapePath(req.uri)}/`, req.query)));
    req.notes.set("adds-slash", "1");
    req.trace?.("index", "a folder's URL needs its slash");
    return 301;
  }
  if (req.handler === REWRITTEN || (checkHandler && req.handler)) return undefined;
  return standIn(req, indexes, redirect);
}

/** Answers with the first of `names` that exists. */
function standIn(req: ServerRequest, names: Bytes[], redirect?: number): Outcome {
  let failed: ServerRequest | undefined;
  for (const [index, name] of names.entries()) {
    const sub = lookUpUrl(req, withQuery(name, req.query), req.purpose, req.ownsQuery);
    if (req.purpose === "client" && sub.isFile && isLeftOut(sub)) continue;
    if (sub.status === 200 && (sub.isFile || sub.filename.startsWith(NOT_A_FILE))) {
      req.trace?.("index", `${sub.uri} stands in for ${req.uri}`);
      if (redirect) req.headers.set("Location", req.absolute(escapePath(sub.uri)));
      else adopt(req, sub);
      return redirect;
    }
    const isLast = index === names.length - 1;
    if (isRedirectStatus(sub.status) || (isLast && (sub.status === 401 || sub.status === 406))) {
      adoptHeaders(req, sub);
      for (const detail of sub.notes.getAll("status-detail")) req.notes.set("status-detail", detail);
      failed = sub;
      break;
    }
    if (sub.status !== 200 && sub.status !== 404) failed = sub;
  }
  return failed && failLike(req, failed);
}

export const dir: Module = {
  names: ["dir"],
  directives: [
    directive("DirectoryIndex [name...]", "The pages that stand for a folder, or `disabled`.", (own, names) => {
      const isOff = names.length === 1 && lower(names[0]) === "disabled";
      own.indexes = isOff ? [] : [...(own.indexes ?? []), ...names];
    }),
    toggle("DirectorySlash", "addSlash", "Redirects a folder's URL to the one with a slash."),
    toggle("DirectoryCheckHandler", "checkHandler", "Leaves folders that have a handler to it."),
    directive("DirectoryIndexRedirect On|Off|status", "Redirects to a folder's index.", (own, [word]) => {
      const status = redirectStatus(word);
      if (status && !isRedirectStatus(status)) throw new InputError(`"${word}" is not a redirect status`);
      own.redirect = status ?? (isOn(word) ? 302 : undefined);
    }),
    directive("FallbackResource url-path|disabled", "The page for URLs that have no file.", (own, [url], use) => {
      own.fallback = lower(url) === "disabled" ? undefined : url;
      if (own.fallback) {
        use.declare({ kind: "rule", effect: "fallback", match: use.location, folder: use.folder, target: url });
      }
    }),
  ],
  ignoresNames: always,
  hooks: { fixup: findIndex },
};
