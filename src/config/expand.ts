// The directives that act while a file is read, before any module sees it: Define, Include and the <If…> tests.
import { LimitError, type Limits } from "../base/limits.ts";
import { folderOf, nameOf, resolvePath } from "../base/paths.ts";
import type { Position } from "../base/problem.ts";
import type { Reads } from "../base/reads.ts";
import { type Bytes, lower } from "../syntax/bytes.ts";
import { InputError } from "../syntax/error.ts";
import { compilePattern } from "../syntax/pcre/index.ts";
import { compileWildcard, hasWildcard } from "../syntax/wildcard.ts";
import type { Declaration } from "./declarations.ts";
import type { Vocabulary } from "./directive.ts";
import { type ConfigNode, parseConfig, splitWords } from "./parse.ts";

/** The release of Apache whose behaviour htbake follows. */
export const APACHE_VERSION = "2.4.72";

/** The state of reading one configuration, or one .htaccess file. */
export interface Reader {
  reads: Reads;
  vocabulary: Vocabulary;
  limits: Limits;
  defines: Map<Bytes, Bytes | undefined>;
  /** What relative file names start from. */
  serverRoot: Bytes;
  isHtaccess: boolean;
  /** The files whose Include is being read, outermost first. */
  including: Bytes[];
  declarations: Declaration[];
  /** How much text has been read, counting each Include and each `${NAME}`. */
  spent: { bytes: number };
}

/** Runs `work`, and reports bad input at a position instead of throwing. */
export function reportingAt<T>(reads: Reads, at: Position, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    reads.report({ severity: "error", message: error.message, hint: error.hint, at });
    return undefined;
  }
}

function spend({ spent, limits }: Reader, bytes: number): void {
  spent.bytes += bytes;
  if (spent.bytes > limits["config-bytes"])
    throw new LimitError("the configuration is too large", "config-bytes", limits["config-bytes"]);
}

export function readConfigFile(file: Bytes, reader: Reader): ConfigNode[] {
  const { reads } = reader;
  spend(reader, reads.stat(file).size);
  return readConfigText(reads.read(file), file, reader);
}

export function readConfigText(text: Bytes, file: Bytes, reader: Reader): ConfigNode[] {
  const nodes = parseConfig(text, file, reader.limits, (problem) => reader.reads.report(problem));
  return expand(nodes, reader);
}

function expand(nodes: ConfigNode[], reader: Reader): ConfigNode[] {
  return nodes.flatMap((node) => reportingAt(reader.reads, node.at, () => expandNode(node, reader)) ?? []);
}

function expandNode(written: ConfigNode, reader: Reader): ConfigNode | ConfigNode[] {
  const node = written.raw.includes("${") ? { ...written, raw: substitute(written.raw, reader) } : written;
  const name = lower(node.name);
  const contents = (): ConfigNode[] => expand(node.children ?? [], reader);
  const holds = verdictOf(node, reader);
  if (node.isUnclosed) {
    // Apache lets the end of the file close a test that holds.
    const [message, hint] = [`${node.name}> is never closed`, `add </${node.name.slice(1)}>`];
    reader.reads.report({ severity: holds ? "notice" : "error", message, hint, at: node.at });
  }
  if (holds) return contents();
  if (holds === false) return name === "<ifmodule" ? withoutModule(node, reader) : [];
  // In an .htaccess file these are left in place, to be refused like any directive that is not allowed there.
  const action = reader.isHtaccess ? undefined : ACTIONS.get(name);
  if (action) {
    const [first, second] = splitWords(node.raw);
    if (first === undefined) throw new InputError(`${node.name} needs an argument`);
    return action({ first, second, at: node.at }, reader) ?? [];
  }
  return node.children ? { ...node, children: contents() } : node;
}

/** `${NAME}` is what Define gave it or, failing that, the environment's. */
function substitute(raw: Bytes, reader: Reader): Bytes {
  return raw.replace(/\$\{([^}:]+)\}/g, (whole, name: Bytes) => {
    const value = reader.defines.get(name) ?? reader.reads.variable(name) ?? whole;
    spend(reader, value.length);
    return value;
  });
}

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
function verdictOf(node: ConfigNode, reader: Reader): boolean | undefined {
  const name = lower(node.name);
  if (name === "<ifversion") return matchesVersion(splitWords(node.raw));
  const test = TESTS.get(name);
  if (!test) return undefined;
  const { negated, subject } = subjectOf(node);
  return test(subject, reader) !== negated;
}

function isBuilt(name: Bytes, vocabulary: Vocabulary): boolean {
  return [...vocabulary.names()].some((known) => lower(known) === lower(name));
}

/** What is left of an <IfModule> that does not hold. */
function withoutModule(node: ConfigNode, reader: Reader): ConfigNode[] {
  const { negated, subject } = subjectOf(node);
  const { children = [] } = node;
  if (negated) return [];
  // The TLS half of a virtual-host file is usually wrapped this way, and it is the half that holds the site.
  const holdsSite = /ssl/.test(subject) && children.some(({ name }) => lower(name) === "<virtualhost");
  return expand(holdsSite ? children : salvage(children, reader.vocabulary), reader);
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
  return operator.includes(order === 0 ? "=" : order < 0 ? "<" : ">") !== Boolean(negated);
}

interface Words {
  first: Bytes;
  second: Bytes | undefined;
  at: Position;
}

const ACTIONS = new Map<string, (words: Words, reader: Reader) => ConfigNode[] | undefined>([
  ["define", ({ first, second }, { defines }) => void defines.set(first, second)],
  ["undefine", ({ first }, { defines }) => void defines.delete(first)],
  ["include", (words, reader) => include(words, reader, false)],
  ["includeoptional", (words, reader) => include(words, reader, true)],
  ["serverroot", ({ first }, reader) => moveServerRoot(first, reader)],
]);

/** The old server's own folder is rarely on this machine; then names stay relative to the configuration file. */
function moveServerRoot(folder: Bytes, reader: Reader): undefined {
  const path = resolvePath(reader.serverRoot, folder);
  if (reader.reads.stat(path).kind === "folder") reader.serverRoot = path;
}

/** What certbot adds to each virtual host. It holds only TLS settings. */
const TLS_OPTIONS = /\/options-ssl-apache\.conf$/;

function include({ first, at }: Words, reader: Reader, optional: boolean): ConfigNode[] {
  const limit = reader.limits["config-depth"];
  if (reader.including.length >= limit) throw new LimitError("Include nests too deeply", "config-depth", limit);
  const files = filesAt(resolvePath(reader.serverRoot, first), reader.reads);
  if (files.length === 0 && !optional && !TLS_OPTIONS.test(first)) {
    throw new InputError(`cannot include "${first}": no such file`, "IncludeOptional passes over missing files");
  }
  return files.flatMap((path) => {
    if (reader.including.includes(path)) throw new InputError(`"${first}" includes itself`);
    reader.declarations.push({ kind: "private", path, reason: "configuration", at });
    reader.including.push(path);
    try {
      return readConfigFile(path, reader);
    } finally {
      reader.including.pop();
    }
  });
}

/** The files that a name, a folder or a wildcard stands for. */
function filesAt(path: Bytes, reads: Reads): Bytes[] {
  const entered = new Set<Bytes>();
  const below = (found: Bytes): Bytes[] => {
    const { kind, link = found } = reads.stat(found);
    if (kind !== "folder") return kind === "missing" ? [] : [found];
    // Symlinks can go round in a circle.
    if (entered.has(link)) return [];
    entered.add(link);
    return [...reads.list(found).keys()].flatMap((name) => below(`${found}/${name}`));
  };
  return pathsMatching(path.replace(/\/$/, ""), reads).flatMap(below);
}

function pathsMatching(pattern: Bytes, reads: Reads): Bytes[] {
  if (!hasWildcard(pattern) || reads.stat(pattern).kind !== "missing") return [pattern];
  const matches = compileWildcard(nameOf(pattern));
  return pathsMatching(folderOf(pattern).slice(0, -1), reads).flatMap((folder) =>
    [...reads.list(folder).keys()]
      .filter((name) => name[0] !== "." && matches(name))
      .map((name) => `${folder}/${name}`),
  );
}
