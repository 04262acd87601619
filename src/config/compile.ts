// Hands each directive to its declaration, which writes it into settings.

import { resolvePath } from "../base/paths.ts";
import { type Bytes, lower } from "../syntax/bytes.ts";
import { closest } from "../syntax/closest.ts";
import { InputError } from "../syntax/error.ts";
import type { Allowed, Args, Directive, Scope, Use } from "./directive.ts";
import { type Reader, reportingAt } from "./expand.ts";
import { type ConfigNode, splitWords } from "./parse.ts";
import { refusePastedCharacters } from "./pasted.ts";

export function compile(nodes: ConfigNode[], scope: Scope, reader: Reader): void {
  for (const node of nodes) reportingAt(reader.reads, node.at, () => compileNode(node, scope, reader), node.via);
}

function compileNode(node: ConfigNode, scope: Scope, reader: Reader): void {
  const directive = reader.vocabulary.find(node.name);
  const use = createUse(node, directive?.name ?? node.name, scope, reader);
  const refusal = directive ? misplaced(directive, use) : unknown(node, reader);
  if (refusal) {
    const nonfatal = scope.allowed?.nonfatal;
    if (nonfatal !== "all" && nonfatal !== (directive ? "override" : "unknown")) throw refusal;
    use.say("warning", refusal.message, refusal.hint);
  } else if (directive) {
    refusePastedCharacters(node);
    const args = splitWords(node.raw);
    if (!directive.raw) countArguments(directive, args);
    directive.apply(args as Args, use);
  }
}

function createUse({ raw, at, via, children }: ConfigNode, name: string, scope: Scope, reader: Reader): Use {
  return {
    settings: scope.settings,
    section: scope.section,
    folder: scope.folder,
    location: scope.location,
    locationPattern: scope.locationPattern,
    allowed: scope.allowed,
    coversMethod: scope.coversMethod,
    parent: scope.parent,
    name,
    raw,
    at,
    isServer: !scope.section && !scope.allowed,
    reads: reader.reads,
    path: (file) => resolvePath(reader.serverRoot, file),
    enter: (changes) => compile(children ?? [], { ...scope, ...changes }, reader),
    say: (severity, message, hint) => reader.reads.report({ severity, message, hint, at, via }),
    declare: (item) => reader.declarations.push({ ...item, at }),
  };
}

function shown(name: Bytes): Bytes {
  return name.startsWith("<") ? `${name}>` : name;
}

function unknown(node: ConfigNode, { vocabulary }: Reader): InputError {
  refusePastedCharacters(node);
  const suggestion = closest(node.name, vocabulary.names());
  return new InputError(`unknown directive ${shown(node.name)}`, suggestion && `did you mean ${shown(suggestion)}?`);
}

function misplaced(directive: Directive, { allowed, isServer }: Use): InputError | undefined {
  const name = shown(directive.name);
  if (!allowed) {
    if (directive.placement !== "server" || isServer) return undefined;
    return new InputError(
      `${name} cannot stand inside a section`,
      "put it at the top level of htbake.conf or --config",
    );
  }
  if (directive.placement === "server" || directive.placement === "config") {
    return new InputError(`${name} is not allowed in an .htaccess file`, "put it in htbake.conf or the --config file");
  }
  if (isAllowed(directive, allowed)) return undefined;
  return new InputError(`${name} is not allowed here`, `it needs AllowOverride ${directive.placement}`);
}

function isAllowed({ name, placement }: Directive, { classes, directives }: Allowed): boolean {
  return placement === "anywhere" || (classes as ReadonlySet<string>).has(placement) || directives.has(lower(name));
}

function countArguments({ name, syntax }: Directive, args: Bytes[]): void {
  const parts = syntax === "" ? [] : syntax.split(" ");
  const least = parts.filter((part) => !part.startsWith("[")).length;
  // Apache reads only the first word of a flag, so people get away with a comment there.
  const most = syntax.includes("...") || syntax === "On|Off" ? Number.POSITIVE_INFINITY : parts.length;
  if (args.length >= least && args.length <= most) return;
  const hasComment = args.some((word) => word.startsWith("#"));
  throw new InputError(
    `${shown(name)} has too ${args.length < least ? "few" : "many"} arguments`,
    hasComment ? "a comment needs a line of its own" : `write ${shown(`${name} ${syntax}`.trim())}`,
  );
}
