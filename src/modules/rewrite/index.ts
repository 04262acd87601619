import { isInside, withoutSlash, withSlash } from "../../base/paths.ts";
import { type Args, type Directive, defineDirective, isOn, oneOf, type Use } from "../../config/directive.ts";
import { type Exchange, REWRITTEN } from "../../engine/exchange.ts";
import type { Module, Outcome } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import { NOT_A_FILE } from "../../engine/phases.ts";
import { surveyOf } from "../../engine/survey.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { InputError } from "../../syntax/error.ts";
import { escapeCanonically, escapePath } from "../../syntax/escape.ts";
import { targetOf, withQuery } from "../../syntax/url.ts";
import { PROXY_HANDLER } from "../proxy/forward.ts";
import { applyRules, isAbsoluteUrl, type Rewritten } from "./apply.ts";
import { CONDITION_USAGE, parseRewriteCondition } from "./condition.ts";
import { forceTypeAndHandler } from "./effects.ts";
import { mapDirective } from "./maps.ts";
import { describeRule, parseRewriteRule, RULE_USAGE } from "./rule.ts";
import { folderSlot, type RewriteSettings, serverSlot } from "./settings.ts";

function hasEnded(req: Exchange | undefined): boolean {
  return req !== undefined && (req.notes.has("rewrite-end") || hasEnded(req.previous));
}

/** Deals with every result that is not a local path. */
function leave(req: Exchange, { rule, failure, redirectStatus }: Rewritten, oldQuery: Bytes | undefined): Outcome {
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

function rewriteAtServer(req: Exchange): Outcome {
  const { isOn, rules } = req.settings.get(serverSlot);
  if (!isOn || hasEnded(req)) return undefined;
  const scriptUrl = req.main?.env.get("SCRIPT_URL") ?? req.env.get("REDIRECT_SCRIPT_URL") ?? req.uri;
  req.env.set("SCRIPT_URL", scriptUrl);
  req.env.set(
    "SCRIPT_URI",
    req.visit.unrecorded(() => req.absolute(scriptUrl)),
  );
  const { query } = req;
  req.filename = req.uri;
  const result = applyRules(req, rules, undefined);
  const outcome = leave(req, result, query);
  if (outcome || !result.rule) return outcome;
  if (result.passThrough) {
    req.uri = req.filename;
    return undefined;
  }
  if (!surveyOf(req.site).roots.some((root) => isInside(root, req.filename)))
    req.filename = req.site.root + req.filename;
  return "done";
}

function rewriteInFolder(req: Exchange): Outcome {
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

function urlOfFile({ filename, site, mount }: Exchange): Bytes {
  if (isInside(site.root, filename)) return filename.slice(site.root.length);
  return mount ? replacePrefix(filename, mount.path, mount.url) : filename;
}

function rebaseRedirect(req: Exchange, folder: Bytes, base: Bytes | undefined): void {
  const path = targetOf(req.filename);
  if (!path.startsWith(folder) || folder === "/") return;
  if (base) req.filename = req.filename.slice(0, -path.length) + replacePrefix(path, folder, base);
  else
    req.say(
      "warning",
      "this redirects to the folder's path on disk, as Apache would",
      req.decidedAt,
      'add RewriteBase, or start the target with "/"',
    );
}

/** Inside <Files> or <If> the rules belong to no folder: they see the whole file path, and need absolute targets. */
function baseOf({ section = "<directory", folder, location }: Use): Bytes {
  return (section === "<directory" ? folder : location && withSlash(location)) ?? "*/";
}

function directive(
  usage: string,
  summary: string,
  apply: (own: RewriteSettings, args: Args, use: Use) => void,
): Directive {
  const raw = usage === RULE_USAGE || usage === CONDITION_USAGE;
  const applyToOwn = (args: Args, use: Use): void => {
    const own = use.settings.own(use.isServer ? serverSlot : folderSlot);
    if (!use.isServer) own.folder = baseOf(use);
    apply(own, args, use);
    // Folders inherit whether rewriting is on, and its options, from the top level.
    if (use.isServer) Object.assign(use.settings.own(folderSlot), { isOn: own.isOn, options: own.options });
  };
  return defineDirective(usage, summary, "FileInfo", applyToOwn, { raw });
}

const OPTIONS = [
  "inherit",
  "inheritbefore",
  "inheritdown",
  "inheritdownbefore",
  "ignoreinherit",
  "allownoslash",
  "mergebase",
];
const UNUSED_OPTION = /^(?:MaxRedirects=.*|AllowAnyURI|IgnoreContextInfo|LegacyPrefixDocRoot|LongURLOptimization)$/i;

function setOptions(own: RewriteSettings, words: Bytes[], use: Use): void {
  const { unused = [], others = [] } = Object.groupBy(words, (word) =>
    UNUSED_OPTION.test(word) ? "unused" : "others",
  );
  for (const word of unused) use.say("notice", `RewriteOptions ${word} is passed over`);
  own.options = new Set(others.map((word) => oneOf(word, OPTIONS)));
}

export const rewrite: Module = {
  names: ["rewrite"],
  directives: [
    directive("RewriteEngine On|Off", "Turns the rules on.", (own, [flag]) => {
      own.isOn = isOn(flag);
    }),
    directive("RewriteBase url-path", "The URL of this folder, for relative substitutions.", (own, [base], use) => {
      if (use.isServer) throw new InputError("RewriteBase belongs in an .htaccess file or a <Directory>");
      if (!base.startsWith("/")) throw new InputError('RewriteBase must start with "/"');
      own.base = base;
    }),
    directive(
      "RewriteOptions option...",
      "How rules are inherited, and whether they see a folder without its slash.",
      setOptions,
    ),
    directive(CONDITION_USAGE, "A condition of the next rule.", (own, _args, use) => {
      own.pending.push(parseRewriteCondition(use));
    }),
    directive(RULE_USAGE, "Rewrites or redirects URLs that match.", (own, _args, use) => {
      const rule = parseRewriteRule(use, own.pending.splice(0));
      const description = describeRule(rule, own.rules.at(-1), use);
      if (description) use.declare(description);
      own.rules.push(rule);
    }),
    mapDirective,
  ],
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
