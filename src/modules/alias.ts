import { folderOf, resolvePath, withoutExtension, withoutSlash } from "../base/paths.ts";
import type { Position } from "../base/problem.ts";
import { type Args, type Directive, directivesOf, isConditional, switchesOf, type Use } from "../config/directive.ts";
import { defineSlot } from "../config/settings.ts";
import { quietScopeOf, templateIn } from "../engine/expressions.ts";
import type { Module, Outcome } from "../engine/module.ts";
import type { ServerRequest } from "../engine/request.ts";
import { InputError } from "../syntax/error.ts";
import type { Template } from "../syntax/expr/index.ts";
import { escapePath, substituteGroups } from "../syntax/http/escape.ts";
import { isRedirectStatus, redirectStatus } from "../syntax/http/statuses.ts";
import { hasScheme, splitTarget, targetOf } from "../syntax/http/url.ts";
import { coversPath } from "../syntax/http/url-prefix.ts";
import { oncePer } from "../syntax/once.ts";
import { compilePattern, type Pattern } from "../syntax/pcre/index.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { indexByPrefix } from "../syntax/text/prefix-index.ts";

interface Mapping {
  from: Bytes | Pattern;
  to: Bytes;
  at: Position;
  /** Only a redirect has a status. */
  status?: number;
  isScript?: boolean;
}

interface AliasSettings {
  /** These come from the top level of the server configuration, and apply before any file is looked at. */
  serverRedirects: Mapping[];
  aliases: Mapping[];
  folderRedirects: Mapping[];
  /** The forms without a URL path, which cover their whole section. */
  redirectAll?: { status: number; to: Template | undefined; at: Position };
  aliasAll?: { to: Template; isScript: boolean; location: Bytes | undefined; at: Position };
  preservePath?: boolean;
  relative?: boolean;
}

/** A list that gains nothing stays the same object, and so keeps its index. */
function innerFirst(outer: Mapping[], inner: Mapping[]): Mapping[] {
  return inner.length === 0 ? outer : [...inner, ...outer];
}

const slot = defineSlot<AliasSettings>(
  () => ({ serverRedirects: [], aliases: [], folderRedirects: [] }),
  (outer, inner) => ({
    ...outer,
    ...inner,
    serverRedirects: innerFirst(outer.serverRedirects, inner.serverRedirects),
    aliases: innerFirst(outer.aliases, inner.aliases),
    folderRedirects: innerFirst(outer.folderRedirects, inner.folderRedirects),
  }),
);

const indexOf = oncePer((mappings: Mapping[]) =>
  indexByPrefix(mappings.map(({ from }) => (typeof from === "string" ? from : from.prefix))),
);

/** The first mapping that covers the request, and where it leads. */
function firstMatch(req: ServerRequest, mappings: Mapping[]): [Mapping, Bytes] | undefined {
  if (mappings.length === 0) return undefined;
  for (const position of indexOf(mappings)(req.uri)) {
    const mapping = mappings[position] as Mapping;
    req.at = mapping.at;
    const result = mapped(mapping, req.uri);
    if (result !== undefined) return [mapping, result];
  }
  return undefined;
}

/** The query and the fragment stay as they are. */
function escapeTarget(url: Bytes): Bytes {
  return url.replace(/^[^?#]*/, escapePath);
}

function isTarget(url: Bytes): boolean {
  return url.startsWith("/") || hasScheme(url);
}

function mapped({ from, to, status }: Mapping, uri: Bytes): Bytes | undefined {
  if (typeof from !== "string") {
    const match = from.exec(uri);
    const result = match && substituteGroups(to, match.groups);
    return status && result ? escapeTarget(result) : result;
  }
  if (!coversPath(from, uri)) return undefined;
  return to + (status ? escapePath(uri.slice(from.length)) : uri.slice(from.length));
}

/** A request for /a/ looks up a.html under CleanURLs, so a rule from that name to /a/ would send it in a circle. */
function leadsBackToCleanUrl({ purpose, uri }: ServerRequest, target: Bytes): boolean {
  if (purpose !== "source" || !uri.endsWith(".html")) return false;
  const { path } = splitTarget(hasScheme(target) ? targetOf(target) : target);
  return withoutSlash(path) === escapePath(withoutExtension(uri));
}

function redirect(req: ServerRequest, mappings: Mapping[]): Outcome {
  const { redirectAll, relative } = req.settings.get(slot);
  const [rule, target] = redirectAll
    ? [redirectAll, escapeTarget(redirectAll.to?.(quietScopeOf(req)) ?? "")]
    : (firstMatch(req, mappings) ?? []);
  if (!rule?.status || target === undefined || leadsBackToCleanUrl(req, target)) return undefined;
  req.decidedAt = rule.at;
  req.trace?.("redirect", `${rule.status} ${target}`, rule.at);
  if (rule.status === 401 || rule.status === 403) return req.refuse("refused by a Redirect", rule.at, rule.status);
  if (!isRedirectStatus(rule.status)) return rule.status;
  if (!isTarget(target)) return req.fail(`cannot redirect to "${target}": not a URL`, rule.at);
  const url = target.startsWith("/") && !relative ? req.absolute(target) : target;
  req.headers.set("Location", req.query !== undefined && !url.includes("?") ? `${url}?${req.query}` : url);
  return rule.status;
}

function translate(req: ServerRequest): Outcome {
  const { serverRedirects, aliases, aliasAll, preservePath } = req.settings.get(slot);
  const status = redirect(req, serverRedirects);
  if (status) return status;
  if (aliasAll) {
    const rest = preservePath && aliasAll.location ? req.uri.slice(aliasAll.location.length) : "";
    req.filename = aliasAll.to(quietScopeOf(req)) + rest;
  } else {
    const [alias, path] = firstMatch(req, aliases) ?? [];
    if (!alias || !path) return undefined;
    req.filename = resolvePath(req.site.config.reader.serverRoot, path);
    if (typeof alias.from === "string") req.mount = { url: alias.from, path: alias.to };
    req.isScriptAliased = alias.isScript === true;
  }
  req.trace?.("alias", `${req.uri} is aliased`, aliasAll?.at ?? req.at);
  req.isScriptAliased ||= aliasAll?.isScript === true;
  if (req.isScriptAliased) req.handlers = ["cgi-script"];
  return "done";
}

/** No mapping covers this folder or a file in it. */
function passesFolderBy({ settings, uri }: ServerRequest): boolean {
  const { serverRedirects, aliases, folderRedirects } = settings.get(slot);
  const folder = folderOf(uri);
  const mayCover = ({ from }: Mapping): boolean =>
    typeof from !== "string" || folder.startsWith(from) || folderOf(from) === folder;
  return !serverRedirects.some(mayCover) && !aliases.some(mayCover) && !folderRedirects.some(mayCover);
}

function parseFrom(written: Bytes, { name }: Use): Mapping["from"] {
  return name.endsWith("Match") ? compilePattern(written) : written.replace(/\/+/g, "/");
}

function addRedirect(own: AliasSettings, args: Bytes[], use: Use, fixedStatus?: number): void {
  const named = fixedStatus ? undefined : redirectStatus(args[0] ?? "");
  const status = fixedStatus ?? named ?? 302;
  if (status < 300 || status > 599) throw new InputError(`${status} is not a status that a Redirect can give`);
  const words = named ? args.slice(1) : args;
  const needed = isRedirectStatus(status) ? 2 : 1;
  const isPattern = use.name === "RedirectMatch";
  const effect = isRedirectStatus(status) ? "redirect" : "status";
  const rule = { kind: "rule", effect, status, folder: use.folder, conditional: isConditional(use) } as const;
  if (words.length === needed - 1 && !isPattern && !use.isServer) {
    own.redirectAll = { status, to: words[0] === undefined ? undefined : templateIn(use, words[0]), at: use.at };
    use.declare({ ...rule, match: use.location, target: words[0], conditional: true });
    return;
  }
  const [path = "", to = ""] = words;
  if (words.length !== needed) {
    throw new InputError(
      needed === 2 ? "a redirect takes a path and a URL" : `status ${status} takes a path and no URL`,
    );
  }
  if (needed === 2 && !isPattern && !isTarget(to)) {
    throw new InputError(`cannot redirect to "${to}": not a URL`, 'it must start with "/" or a scheme');
  }
  const from = parseFrom(path, use);
  (use.isServer ? own.serverRedirects : own.folderRedirects).push({ from, to, status, at: use.at });
  use.declare({ ...rule, match: from, target: to });
}

function declareMount(use: Use, to: Bytes, url: Bytes | undefined, mayVary: boolean): void {
  // Of a path with variables in it, the part before them bounds what can be reached.
  const variable = mayVary ? to.search(/\$\d|%\{/) : -1;
  const path = withoutSlash(use.path(variable === -1 ? to : folderOf(to.slice(0, variable))));
  if (/^\/*$/.test(path)) throw new InputError("this would publish the whole disk", "start the path with a folder");
  use.declare({ kind: "mount", path, url, isScript: use.name.startsWith("Script") });
}

function addAlias(own: AliasSettings, [first, to]: Args, use: Use): void {
  const isScript = use.name.startsWith("Script");
  if (to === undefined ? !use.section?.startsWith("<location") : !use.isServer) {
    throw new InputError(`${use.name} takes two arguments at the top level, or one inside <Location>`);
  }
  if (to === undefined) {
    own.aliasAll = { to: templateIn(use, first), isScript, location: use.location, at: use.at };
    declareMount(use, first, use.location, true);
    return;
  }
  const from = parseFrom(first, use);
  const isPattern = typeof from !== "string";
  own.aliases.push({ from, to, isScript, at: use.at });
  declareMount(use, to, isPattern ? undefined : first, isPattern);
  if (isPattern && !isScript) {
    use.declare({ kind: "rule", effect: "alias", match: from, folder: undefined, target: to });
  }
}

const directive = directivesOf(slot, "FileInfo");
const inConfig = directivesOf(slot, "config");

const directives: Directive[] = [
  directive("Redirect [status] [url-path] [url]", "Redirects a path and everything below it.", addRedirect),
  directive("RedirectMatch [status] regex [url]", "Redirects paths that match.", addRedirect),
  directive("RedirectPermanent url-path url", "Redirect with 301.", (own, args, use) =>
    addRedirect(own, args, use, 301),
  ),
  directive("RedirectTemp url-path url", "Redirect with 302.", (own, args, use) => addRedirect(own, args, use, 302)),
  switchesOf<"relative">(slot, "FileInfo")("RedirectRelative", "relative", "Leaves a redirect to a path as a path."),
  inConfig("Alias [url-path] path", "Serves a URL from another file or folder.", addAlias),
  inConfig("AliasMatch regex path", "Alias, by pattern.", addAlias),
  inConfig("ScriptAlias [url-path] path", "Alias, for a folder whose files are all CGI scripts.", addAlias),
  inConfig("ScriptAliasMatch regex path", "ScriptAlias, by pattern.", addAlias),
  switchesOf<"preservePath">(slot, "config")(
    "AliasPreservePath",
    "preservePath",
    "Appends the rest of the URL to an Alias inside `<Location>`.",
  ),
];

export const alias: Module = {
  names: ["alias"],
  directives,
  ignoresNames: passesFolderBy,
  hooks: { translate, fixup: (req) => redirect(req, req.settings.get(slot).folderRedirects) },
};
