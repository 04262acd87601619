// <IfModule>, <IfDefine> and the other tests that are decided while a file is read.

import { resolvePath } from "../base/paths.ts";
import { InputError } from "../syntax/error.ts";
import { compilePattern } from "../syntax/pcre/index.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { relation } from "../syntax/text/numbers.ts";
import type { Vocabulary } from "./directive.ts";
import type { Reader } from "./expand.ts";
import { type ConfigNode, splitWords } from "./parse.ts";
import { APACHE_VERSION } from "./version.ts";

function subjectOf({ name, raw }: ConfigNode): { negated: boolean; subject: Bytes } {
  const negated = raw.startsWith("!");
  const [subject] = splitWords(negated ? raw.slice(1) : raw);
  if (!subject) throw new InputError(`${name}> needs an argument`);
  return subject.startsWith("!") ? { negated: true, subject: subject.slice(1) } : { negated, subject };
}

const TESTS = new Map<string, (subject: Bytes, reader: Reader) => boolean>([
  ["<ifmodule", (name, { vocabulary }) => vocabulary.hasModule(name)],
  ["<ifdefine", (name, { defines }) => defines.has(name)],
  ["<iffile", (path, { reads, serverRoot }) => reads.stat(resolvePath(serverRoot, path)).kind !== "missing"],
  ["<ifdirective", (name, { vocabulary }) => isBuilt(name, vocabulary)],
  ["<ifsection", (name, { vocabulary }) => isBuilt(`<${name}`, vocabulary)],
]);

/** Whether an <If…> test holds. Undefined for any other directive. */
export function verdictOf(node: ConfigNode, reader: Reader): boolean | undefined {
  const name = lower(node.name);
  if (name === "<ifversion") return matchesVersion(splitWords(node.raw));
  const test = TESTS.get(name);
  if (!test) return undefined;
  const { negated, subject } = subjectOf(node);
  return test(subject, reader) !== negated;
}

/** Whether a section asks which Apache it is, outright or by a module that came with 2.4. */
export function isVersionTest({ name, raw }: ConfigNode): boolean {
  return lower(name) === "<ifversion" || (lower(name) === "<ifmodule" && /auth[nz]_core/.test(raw));
}

function isBuilt(name: Bytes, vocabulary: Vocabulary): boolean {
  return [...vocabulary.names()].some((known) => lower(known) === lower(name));
}

/** Gives the directives that still apply from an <IfModule> whose test fails. */
export function withoutModule(node: ConfigNode, vocabulary: Vocabulary): ConfigNode[] {
  const { negated, subject } = subjectOf(node);
  const { children = [] } = node;
  if (negated) return [];
  // The TLS half of a virtual-host file is usually wrapped this way, and it is the half that holds the site.
  const holdsSite = /ssl/.test(subject) && children.some(({ name }) => lower(name) === "<virtualhost");
  return holdsSite ? children : salvage(children, vocabulary);
}

/** The real server may have had the module, so what protects files there must go on protecting them. */
function salvage(nodes: ConfigNode[], vocabulary: Vocabulary): ConfigNode[] {
  return nodes.flatMap((node) => {
    const kept = vocabulary.salvage(node, nodes);
    if (kept || !node.children || lower(node.name) === "<requirenone") return kept ?? [];
    const children = salvage(node.children, vocabulary);
    const selectsRequests = /^<(?:directory|files|location|limit|virtualhost|if$)/i.test(node.name);
    return selectsRequests && children.length > 0 ? { ...node, children } : children;
  });
}

function matchesVersion(words: Bytes[]): boolean {
  const version = words.at(-1) ?? "";
  const [, negated, operator] = /^(!?)(==?|[<>]=?|~)$/.exec(words.length === 2 ? (words[0] as Bytes) : "=") ?? [];
  if (!operator || words.length > 2) throw new InputError("<IfVersion> takes an operator and a version");
  const pattern = operator === "~" ? version : /^\/(.*)\/$/.exec(version)?.[1];
  if (pattern !== undefined) return compilePattern(pattern).test(APACHE_VERSION) !== Boolean(negated);
  if (!/^\d+(\.\d+){0,2}$/.test(version)) throw new InputError(`"${version}" is not a version`);
  const order = Bun.semver.order(APACHE_VERSION, `${version}.0.0`.split(".").slice(0, 3).join("."));
  return operator.includes(relation(order, 0)) !== Boolean(negated);
}
