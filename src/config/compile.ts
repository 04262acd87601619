// Hands each directive to its declaration, which writes it into settings.

import { resolvePath } from "../base/paths.ts";
import type { Reads } from "../base/reads.ts";
import { InputError } from "../syntax/error.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { closest } from "../syntax/text/closest.ts";
import type { Declaration } from "./declarations.ts";
import type { Allowed, Args, Directive, Scope, Use, Vocabulary } from "./directive.ts";
import { type ConfigNode, splitWords } from "./parse.ts";
import { refusePastedCharacters } from "./pasted.ts";
import { reportingAt } from "./reporting.ts";

/** What directives are compiled with, and where their problems and declarations go. */
export interface Compiler {
  reads: Reads;
  vocabulary: Vocabulary;
  /** What relative file names start from. */
  serverRoot: Bytes;
  declarations: Declaration[];
}

export function compile(nodes: ConfigNode[], scope: Scope, compiler: Compiler): void {
  for (const node of nodes) reportingAt(compiler.reads, node.at, () => compileNode(node, scope, compiler), node.via);
}

function compileNode(node: ConfigNode, scope: Scope, compiler: Compiler): void {
  const directive = compiler.vocabulary.find(node.name);
  const use = createUse(node, directive?.name ?? node.name, scope, compiler);
  const refusal = directive ? misplaced(directive, use) : unknown(node, compiler);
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

function createUse({ raw, at, via, children }: ConfigNode, name: string, scope: Scope, compiler: Compiler): Use {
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
    reads: compiler.reads,
    path: (file) => resolvePath(compiler.serverRoot, file),
    enter: (changes) => compile(children ?? [], { ...scope, ...changes }, compiler),
    say: (severity, message, hint, topic) => compiler.reads.report({ severity, topic, message, hint, at, via }),
    declare: (item) => compiler.declarations.push({ ...item, at }),
  };
}

function shown(name: Bytes): Bytes {
  return name.startsWith("<") ? `${name}>` : name;
}

function unknown(node: ConfigNode, { vocabulary }: Compiler): InputError {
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
