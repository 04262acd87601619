import { isInside, resolvePath, withoutSlash, withSlash } from "../../base/paths.ts";
import { type Args, type Directive, defineDirective, type Scope, type Use } from "../../config/directive.ts";
import { Settings } from "../../config/settings.ts";
import { conditionIn, scopeOf } from "../../engine/expressions.ts";
import {
  bySlashes,
  conditionalSections,
  filesSections,
  type PathSection,
  type Section,
  serverSections,
} from "../../engine/sections.ts";
import { InputError } from "../../syntax/error.ts";
import { headAsGet } from "../../syntax/http/methods.ts";
import { mergeSlashes } from "../../syntax/http/url.ts";
import { coversPath } from "../../syntax/http/url-prefix.ts";
import { compilePattern, type Pattern } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { compileWildcard, hasWildcard } from "../../syntax/text/wildcard.ts";

export function enter(use: Use, changes: Partial<Scope> = {}): Section {
  if (use.coversMethod) throw new InputError(`${use.name}> cannot stand inside <Limit> or <LimitExcept>`);
  const settings = new Settings();
  use.enter({ settings, section: use.name.toLowerCase(), ...changes });
  return { label: `${use.name} ${use.raw}>`, at: use.at, settings };
}

/** The pattern of `<XMatch regex>` or `<X ~ regex>`. */
export function patternOf([first, second]: Args, { name }: Use): Pattern | undefined {
  if (name.endsWith("Match")) return compilePattern(first);
  if (first !== "~") return undefined;
  if (second === undefined) throw new InputError(`${name} ~> needs a pattern`);
  return compilePattern(second);
}

function directory(args: Args, use: Use): void {
  const own = use.settings.own(serverSections);
  const pattern = patternOf(args, use);
  if (pattern) {
    own.directoryPatterns.push({ ...enter(use, { folder: undefined }), matcher: pattern });
    own.directoryPatterns.sort(bySlashes);
    return;
  }
  const { root } = use.reads.disk;
  const folder = withSlash(resolvePath("/", args[0]));
  // The root's own name is never a pattern, whatever characters it holds.
  const fixed = isInside(root, folder) ? root : "";
  const matchesRest = compileWildcard(folder.slice(fixed.length), { pathname: true });
  const matcher = (path: Bytes): boolean => path.startsWith(fixed) && matchesRest(path.slice(fixed.length));
  const isElsewhere = !fixed && !hasWildcard(folder) && !isInside(withoutSlash(folder), root);
  if (isElsewhere && use.reads.stat(folder).kind === "missing") {
    const hint = 'name the root with DocumentRoot, or write <Directory "${SITE}">';
    use.say(
      "warning",
      `${args[0]} is neither in the site nor on this machine, so this section applies to nothing`,
      hint,
    );
  }
  own.directories.push({ ...enter(use, { folder }), matcher });
}

function files(args: Args, use: Use): void {
  if (use.section?.startsWith("<location")) throw new InputError(`${use.name}> cannot stand inside <Location>`);
  const matcher = patternOf(args, use) ?? compileWildcard(args[0], { pathname: true });
  use.settings.own(filesSections).push({ ...enter(use), matcher });
}

function location(args: Args, use: Use): void {
  const pattern = patternOf(args, use);
  const section = enter(use, {
    location: pattern || hasWildcard(args[0]) ? undefined : args[0],
    locationPattern: pattern,
  });
  use.settings.own(serverSections).locations.push({ ...section, matcher: pattern ?? locationMatcher(args[0]) });
}

function locationMatcher(prefix: Bytes): PathSection["matcher"] {
  const matches = hasWildcard(prefix)
    ? compileWildcard(prefix, { pathname: true })
    : (uri: Bytes) => coversPath(prefix, uri);
  return (uri) => matches(mergeSlashes(uri));
}

function conditional([source]: Args, use: Use): void {
  const chain = use.settings.own(conditionalSections);
  const isAlternative = use.name !== "<If";
  if (isAlternative && !chain.at(-1)?.test) throw new InputError(`${use.name}> has no <If> before it`);
  const condition = use.name === "<Else" ? undefined : conditionIn(use, source);
  chain.push({ ...enter(use), isAlternative, test: condition && ((req) => condition(scopeOf(req))) });
}

function limit(methods: Args, use: Use): void {
  const named = new Set(methods.map(headAsGet));
  const isExcept = use.name === "<LimitExcept";
  if (named.has("TRACE") && !isExcept) throw new InputError("TRACE cannot be limited");
  use.enter({
    coversMethod: (method) => named.has(headAsGet(method)) !== isExcept && (use.coversMethod?.(method) ?? true),
  });
}

export const sectionDirectives: Directive[] = [
  defineDirective("<Directory [~] path", "Applies to a folder and everything below it.", "server", directory),
  defineDirective("<DirectoryMatch regex", "Applies to file paths that match.", "server", directory),
  defineDirective("<Files [~] name", "Applies to files of that name, which may have wildcards.", "anywhere", files),
  defineDirective("<FilesMatch regex", "Applies to file names that match.", "anywhere", files),
  defineDirective("<Location [~] url-path", "Applies to a URL and everything below it.", "server", location),
  defineDirective("<LocationMatch regex", "Applies to URLs that match.", "server", location),
  defineDirective("<If expression", "Applies to requests for which the expression holds.", "anywhere", conditional),
  defineDirective("<ElseIf expression", "A further branch of an `<If>`.", "anywhere", conditional),
  defineDirective("<Else", "The last branch of an `<If>`.", "anywhere", conditional),
  defineDirective("<Limit method...", "Confines the access rules inside to those methods.", "anywhere", limit),
  defineDirective("<LimitExcept method...", "Confines the access rules inside to other methods.", "anywhere", limit),
];
