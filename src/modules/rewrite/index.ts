import { isInside, withoutSlash, withSlash } from "../../base/paths.ts";
import type { Module, Outcome } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import { NOT_A_FILE } from "../../engine/phases.ts";
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import { escapeCanonically, escapePath } from "../../syntax/http/escape.ts";
import { targetOf, withQuery } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { PROXY_HANDLER } from "../proxy/forward.ts";
import { applyRules, isAbsoluteUrl, type Rewritten } from "./apply.ts";
import { rewriteDirectives } from "./directives.ts";
import { forceTypeAndHandler } from "./effects.ts";
import { folderSlot, serverSlot } from "./settings.ts";

function hasEnded(req: ServerRequest | undefined): boolean {
  return req !== undefined && (req.notes.has("rewrite-end") || hasEnded(req.previous));
}

/** Deals with every result that is not a local path. */
function leave(req: ServerRequest, { rule, failure, redirectStatus }: Rewritten, oldQuery: Bytes | undefined): Outcome {
  if (failure || !rule) return failure;
  const { noEscape, proxy } = rule.flags;
  const isRedirect = isAbsoluteUrl(req.filename) && !proxy;
  if ((!isRedirect || noEscape) && /[\0- \x7f]/.test(req.query ?? "")) return 403;
  if (proxy && isAbsoluteUrl(req.filename)) {
    req.filename = NOT_A_FILE + escapeUrl(req.filename, noEscape, escapeCanonically);
    req.pathInfo = "";
    req.file = undefined;
    req.handlers = [PROXY_HANDLER];
    return "done";
  }
  if (!isRedirect) return undefined;
  const query = noEscape || req.query === oldQuery ? req.query : req.query && escapePath(req.query);
  req.headers.set("Location", withQuery(escapeUrl(req.filename, noEscape), query));
  return redirectStatus ?? 302;
}

function escapeUrl(url: Bytes, noEscape: boolean | undefined, encode = escapePath): Bytes {
  return noEscape ? url : url.replace(/^(\w+:(?:\/\/[^/]*)?)(.*)/s, (_, start, rest) => start + encode(rest));
}

function rewriteAtServer(req: ServerRequest): Outcome {
  const { isOn, rules } = req.settings.get(serverSlot);
  if (!isOn || hasEnded(req)) return undefined;
  const scriptUrl = req.main?.env.get("SCRIPT_URL") ?? req.env.get("REDIRECT_SCRIPT_URL") ?? req.uri;
  const scriptUri = req.visit.unrecorded(() => req.absolute(scriptUrl));
  req.env.set("SCRIPT_URL", scriptUrl);
  req.env.set("SCRIPT_URI", scriptUri);
  const { query } = req;
  req.filename = req.uri;
  const result = applyRules(req, rules, undefined);
  const outcome = leave(req, result, query);
  if (outcome || !result.rule) return outcome;
  if (result.passThrough) {
    req.uri = req.filename;
    return undefined;
  }
  if (!req.site.roots().some((root) => isInside(root, req.filename))) {
    req.filename = req.site.root + req.filename;
  }
  return "done";
}

function rewriteInFolder(req: ServerRequest): Outcome {
  const { isOn, rules, folder, base, options } = req.settings.get(folderSlot);
  if (!isOn || !folder || hasEnded(req) || req.filename.startsWith(NOT_A_FILE)) return undefined;
  if (req.filename === withoutSlash(folder) && !options?.has("allownoslash")) return undefined;
  if (!hasOption(req.settings, Option.FollowSymLinks | Option.SymLinksIfOwnerMatch)) {
    req.say("warning", "rewriting needs Options FollowSymLinks, so everything here is refused", rules[0]?.at);
    return req.refuse("rewriting is on and FollowSymLinks is off", rules[0]?.at);
  }
  const { filename, query } = req;
  const result = applyRules(req, rules, folder);
  if (isAbsoluteUrl(req.filename) && !result.failure) rebaseRedirect(req, folder, base);
  const outcome = leave(req, result, query);
  if (outcome || !result.rule || req.filename === filename) return outcome;
  if (!req.filename.startsWith("/")) return 400;
  req.filename = base ? replacePrefix(req.filename, folder, base) : urlOfFile(req);
  req.handlers = [REWRITTEN];
  return undefined;
}

function replacePrefix(path: Bytes, prefix: Bytes, replacement: Bytes): Bytes {
  return path.startsWith(withSlash(prefix)) ? withSlash(replacement) + path.slice(withSlash(prefix).length) : path;
}

function urlOfFile({ filename, site, mount }: ServerRequest): Bytes {
  if (isInside(site.root, filename)) return filename.slice(site.root.length);
  return mount ? replacePrefix(filename, mount.path, mount.url) : filename;
}

function rebaseRedirect(req: ServerRequest, folder: Bytes, base: Bytes | undefined): void {
  const path = targetOf(req.filename);
  if (!path.startsWith(folder) || folder === "/") return;
  if (base) {
    req.filename = req.filename.slice(0, -path.length) + replacePrefix(path, folder, base);
    return;
  }
  const hint = 'add RewriteBase, or start the target with "/"';
  req.say("warning", "this redirects to the folder's path on disk, as Apache would", req.decidedAt, hint);
}

export const rewrite: Module = {
  names: ["rewrite"],
  directives: rewriteDirectives,
  when: folderSlot,
  hooks: {
    translate: rewriteAtServer,
    fixup: rewriteInFolder,
  },
  handlers: {
    [REWRITTEN]: (req) => {
      req.at = req.decidedAt;
      return { redirect: withQuery(req.filename, req.query) };
    },
  },
};

/** The flags T and H take effect after every other module has had its say. */
export const rewriteLast: Module = {
  names: [],
  directives: [],
  when: folderSlot,
  hooks: { fixup: forceTypeAndHandler },
};
