// The directives that act while a file is read, before any module sees it: Define, Include, Use and the <If…> tests.

import { LimitError, type Limits } from "../base/limits.ts";
import { resolvePath } from "../base/paths.ts";
import type { Position } from "../base/problem.ts";
import { InputError } from "../syntax/error.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import type { Compiler } from "./compile.ts";
import { verdictOf, withoutModule } from "./conditionals.ts";
import { filesAt } from "./included-files.ts";
import { applyMacroDirective, type Expansion, type Macros } from "./macros.ts";
import { secretsNamedIn } from "./named-secrets.ts";
import { type ConfigNode, parseConfig, splitWords } from "./parse.ts";
import { reportingAt } from "./reporting.ts";

/** The state of reading one configuration, or one .htaccess file. */
export interface Reader extends Compiler {
  limits: Limits;
  defines: Map<Bytes, Bytes | undefined>;
  macros: Macros;
  isHtaccess: boolean;
  /** The files whose Include is being read, outermost first. */
  including: Bytes[];
  /** How much text has been read, counting each Include, each Use and each `${NAME}`. */
  spent: { bytes: number };
}

function spend({ spent, limits }: Reader, bytes: number): void {
  spent.bytes += bytes;
  if (spent.bytes > limits["config-bytes"]) {
    throw new LimitError("the configuration is too large", "config-bytes", limits["config-bytes"]);
  }
}

export function readConfigFile(file: Bytes, reader: Reader): ConfigNode[] {
  const { reads } = reader;
  spend(reader, reads.stat(file).size);
  return readConfigText(reads.read(file), file, reader);
}

export function readConfigText(text: Bytes, file: Bytes, reader: Reader): ConfigNode[] {
  const nodes = parseConfig(text, file, reader.limits, (problem) => reader.reads.report(problem));
  const expanded = expand(reader.vocabulary.revise?.(nodes) ?? nodes, reader);
  // Both forms are searched: the written one has the sections that do not apply, and the expanded one has the values of
  // variables.
  for (const secret of secretsNamedIn([...nodes, ...expanded], reader.serverRoot)) reader.declarations.push(secret);
  return expanded;
}

function expand(nodes: ConfigNode[], reader: Reader): ConfigNode[] {
  const unread = nodes.values();
  const expansion: Expansion = { takeNext: () => unread.next().value, spend: (bytes) => spend(reader, bytes) };
  return Array.from(
    unread,
    (node) => reportingAt(reader.reads, node.at, () => expandNode(node, reader, expansion), node.via) ?? [],
  ).flat();
}

function expandNode(written: ConfigNode, reader: Reader, expansion: Expansion): ConfigNode | ConfigNode[] {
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
  if (holds === false) return name === "<ifmodule" ? expand(withoutModule(node, reader.vocabulary), reader) : [];
  const replacement = applyMacroDirective(node, reader, expansion);
  if (replacement) return expand(replacement, reader);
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
