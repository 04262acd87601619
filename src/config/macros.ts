// mod_macro. A macro is kept as lines of text, since a parameter may stand for any part of a line.

import { LimitError } from "../base/limits.ts";
import type { Position } from "../base/problem.ts";
import { InputError } from "../syntax/error.ts";
import { escapeRegex } from "../syntax/http/escape.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import type { Reader } from "./expand.ts";
import { type ConfigNode, type Line, parseLines, splitWords, trimBlanks } from "./parse.ts";

interface Macro {
  parameters: Bytes[];
  /** Finds the longest parameter at each place. */
  finder: RegExp | undefined;
  lines: Line[];
  ignoresEmpty: boolean;
}

export interface Macros {
  /** By lower-case name. */
  defined: Map<Bytes, Macro>;
  ignoresEmpty?: boolean;
  ignoresNesting?: boolean;
}

/** Gives a file its own copy of the macros, so that its definitions do not leak into the outer file. */
export function inheritMacros(outer: Macros): Macros {
  return { ...outer, defined: new Map(outer.defined) };
}

/** The callbacks that expanding a macro needs from the reader. */
export interface Expansion {
  /** Takes the next directive of the same section, if there is one. */
  takeNext(): ConfigNode | undefined;
  spend(bytes: number): void;
}

/** Carries out a directive of mod_macro, and gives what is to be read in its place. Undefined for any other. */
export function applyMacroDirective(node: ConfigNode, reader: Reader, expansion: Expansion): ConfigNode[] | undefined {
  const { macros } = reader;
  switch (lower(node.name)) {
    case "use":
      return use(node, reader, expansion);
    case "<macro":
      define(node, reader);
      return [];
    case "undefmacro":
      macros.defined.delete(lower(callOf(node, macros).name));
      return [];
    case "macroignoreemptyargs":
      macros.ignoresEmpty = true;
      return [];
    case "macroignorebadnesting":
      macros.ignoresNesting = true;
      return [];
    default:
      return undefined;
  }
}

/** How many more sections the lines open than they close. */
function nestingOf(lines: Line[]): number {
  return lines.reduce((open, { text }) => open + (text.startsWith("</") ? -1 : Number(text.startsWith("<"))), 0);
}

function define({ raw, at, via, lines = [] }: ConfigNode, { macros, reads }: Reader): void {
  const [name, ...parameters] = splitWords(raw);
  if (!name) throw new InputError("<Macro> needs a name");
  const flags: Bytes[] = [];
  while (parameters[0]?.startsWith("/")) flags.push(lower(parameters.shift() as Bytes));
  if (parameters.includes("")) throw new InputError(`a parameter of the macro ${name} has no name`);
  if (new Set(parameters).size < parameters.length) {
    throw new InputError(`two parameters of the macro ${name} have the same name`);
  }
  if (nestingOf(lines) !== 0 && !macros.ignoresNesting && !flags.includes("/ignorebadnesting")) {
    const message = `the macro ${name} does not open and close the same sections`;
    reads.report({ severity: "notice", message, hint: "if that is meant, add MacroIgnoreBadNesting", at, via });
  }
  const longestFirst = parameters.toSorted((a, b) => b.length - a.length);
  const finder = parameters.length > 0 ? new RegExp(longestFirst.map(escapeRegex).join("|"), "g") : undefined;
  macros.defined.set(lower(name), { parameters, finder, lines, ignoresEmpty: flags.includes("/ignoreemptyargs") });
}

function callOf(node: ConfigNode, { defined }: Macros): { name: Bytes; macro: Macro; values: Bytes[] } {
  const [name, ...values] = splitWords(node.raw);
  if (!name) throw new InputError(`${node.name} needs the name of a macro`);
  const macro = defined.get(lower(name));
  if (!macro) throw new InputError(`there is no macro ${name}`, `define it above this line with <Macro ${name}>`);
  return { name, macro, values };
}

function use(node: ConfigNode, reader: Reader, expansion: Expansion): ConfigNode[] {
  const lines = linesFor(node, reader, expansion);
  const parts: (Line | ConfigNode)[] = [...lines];
  // A section that this macro leaves open takes in what follows, until another macro closes it.
  for (let open = nestingOf(lines); open > 0; ) {
    const next = expansion.takeNext();
    if (!next) break;
    const macro = lower(next.name) === "use" && reader.macros.defined.get(lower(splitWords(next.raw)[0] ?? ""));
    const change = macro ? nestingOf(macro.lines) : 0;
    for (const part of change === 0 ? [next] : linesFor(next, reader, expansion)) parts.push(part);
    open += change;
  }
  return parseLines(parts, reader.limits, (problem) => reader.reads.report(problem));
}

/** The lines of the macro that a Use names, with its values in place of the parameters. */
function linesFor(node: ConfigNode, { macros, limits, reads }: Reader, { spend }: Expansion): Line[] {
  const { at, via: outer = [] } = node;
  const { name, macro, values } = callOf(node, macros);
  const { parameters, finder, lines } = macro;
  if (outer.some(({ file, line }) => file === at.file && line === at.line)) {
    throw new InputError(`the macro ${name} uses itself`);
  }
  const limit = limits["config-depth"];
  if (outer.length >= limit) throw new LimitError("macros nest too deeply", "config-depth", limit);
  if (values.length !== parameters.length) {
    const message = `the macro ${name} is given too ${values.length < parameters.length ? "few" : "many"} values`;
    throw new InputError(message, `write ${["Use", name, ...parameters].join(" ")}`);
  }
  if (values.includes("") && !macros.ignoresEmpty && !macro.ignoresEmpty) {
    const message = `the macro ${name} is given an empty value`;
    reads.report({ severity: "notice", message, hint: "if that is meant, add MacroIgnoreEmptyArgs", at, via: outer });
  }
  const given = new Map(parameters.map((parameter, index) => [parameter, values[index] as Bytes]));
  const fill = (parameter: Bytes): Bytes => {
    const value = given.get(parameter) as Bytes;
    spend(value.length);
    return parameter.startsWith("@") ? `"${value.replaceAll('"', '\\"')}"` : value;
  };
  const via: Position[] = [at, ...outer];
  return lines.flatMap((line) => {
    spend(line.text.length);
    const text = finder ? trimBlanks(line.text.replace(finder, fill)) : line.text;
    // Rules are told apart by the identity of their positions, so each use needs its own.
    return text === "" || text.startsWith("#") ? [] : { text, at: { ...line.at }, via };
  });
}
