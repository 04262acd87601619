// How a module declares a directive, and what the directive is given when it is applied.
import type { Position, Severity, Topic } from "../base/problem.ts";
import type { Reads } from "../base/reads.ts";
import { InputError } from "../syntax/error.ts";
import type { Pattern } from "../syntax/pcre/index.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import type { Declared } from "./declarations.ts";
import type { ConfigNode } from "./parse.ts";
import type { Settings, Slot } from "./settings.ts";

/** The classes of directives that AllowOverride lets into an .htaccess file. */
export const OVERRIDES = ["AuthConfig", "FileInfo", "Indexes", "Limit", "Options"] as const;
export type Override = (typeof OVERRIDES)[number];

/**
 * Where a directive may stand. An override class or "anywhere" admits it to .htaccess files too; "config" keeps it
 * to the server configuration, and "server" to the top level of that.
 */
export type Placement = Override | "anywhere" | "config" | "server";

/** What an .htaccess file may hold. */
export interface Allowed {
  classes: ReadonlySet<Override>;
  /** Lower-case names from AllowOverrideList. */
  directives: ReadonlySet<string>;
  /** The only Options that may be set, as bits, where AllowOverride names some. */
  options?: number | undefined;
  /** From `Nonfatal=`: which faults are passed over. */
  nonfatal?: string | undefined;
}

/** What surrounds a directive. */
export interface Scope {
  settings: Settings;
  /** The innermost section that selects requests, such as "<files". Undefined at the top of a file. */
  section?: string | undefined;
  /** The folder of the .htaccess file or <Directory>, ending in "/". */
  folder?: Bytes | undefined;
  /** The argument of an enclosing <Location>. */
  location?: Bytes | undefined;
  /** The pattern of an enclosing <LocationMatch>. */
  locationPattern?: Pattern | undefined;
  /** Set inside an .htaccess file. */
  allowed?: Allowed | undefined;
  /** Set inside <Limit> and <LimitExcept>. */
  coversMethod?: ((method: string) => boolean) | undefined;
  /** A section can pass its own state to the directives inside it here. */
  parent?: unknown;
}

/** One use of a directive. */
export interface Use extends Scope {
  /** The directive's name, in the letter case of its declaration. */
  name: string;
  raw: Bytes;
  at: Position;
  /** At the top level of the server configuration. */
  isServer: boolean;
  reads: Reads;
  /** Resolves a file name against ServerRoot. */
  path(name: Bytes): Bytes;
  /** Reads a section's contents. */
  enter(changes: Partial<Scope>): void;
  say(severity: Severity, message: Bytes, hint?: Bytes, topic?: Topic): void;
  declare(item: Declared): void;
}

/** Arguments that the syntax does not make optional are always there. */
export type Args = [Bytes, Bytes, Bytes, ...Bytes[]];

export interface Directive {
  /** A section's name starts with "<". */
  name: string;
  /** The arguments, as the reference shows them and the parser counts them: `[x]` is optional and `x...` repeats. */
  syntax: string;
  summary: string;
  placement: Placement;
  /** The directive splits `use.raw` in its own way, so its arguments are not counted. */
  raw?: boolean;
  /** Throws an InputError for arguments that it cannot accept. */
  apply(args: Args, use: Use): void;
}

/** The directives of a configuration language, and what to do with the rest. */
export interface Vocabulary {
  find(name: Bytes): Directive | undefined;
  names(): Iterable<string>;
  hasModule(name: Bytes): boolean;
  /** What to keep of a directive inside an <IfModule> for a module that htbake lacks. */
  salvage(node: ConfigNode, siblings: ConfigNode[]): ConfigNode | undefined;
  /** Changes a file's directives before any of them acts, to try out what another server would do. */
  revise?(nodes: ConfigNode[]): ConfigNode[];
}

type Apply<T> = (own: T, args: Args, use: Use) => void;

/** Declares directives that write to one slot: `directive("AddType type extension...", "Summary.", apply)`. */
export function directivesOf<T>(
  slot: Slot<T>,
  placement: Placement,
): (usage: string, summary: string, apply: Apply<T>, more?: Partial<Directive>) => Directive {
  return (usage, summary, apply, more) =>
    defineDirective(usage, summary, placement, (args, use) => apply(use.settings.own(slot), args, use), more);
}

/** Declares On|Off directives that each set one field of a slot. */
export function switchesOf<Field extends string>(
  slot: Slot<Partial<Record<Field, boolean>>>,
  placement: Placement,
): (name: string, field: Field, summary: string) => Directive {
  return (name, field, summary) =>
    directivesOf(slot, placement)(`${name} On|Off`, summary, (own, [flag]) => {
      own[field] = isOn(flag);
    });
}

export function defineDirective(
  usage: string,
  summary: string,
  placement: Placement,
  apply: Directive["apply"],
  more?: Partial<Directive>,
): Directive {
  const [name = "", ...syntax] = usage.split(" ");
  return { name, syntax: syntax.join(" "), summary, placement, apply, ...more };
}

/** One of a fixed set of words, in any case. The choices are given in lower case. */
export function oneOf<const T extends string>(word: Bytes, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === lower(word));
  if (choice === undefined) throw new InputError(`"${word}" is not one of ${choices.join(", ")}`);
  return choice;
}

export function isOn(word: Bytes): boolean {
  return oneOf(word, ["on", "off"]) === "on";
}

export function wholeNumber(word: Bytes): number {
  if (!/^\d+$/.test(word)) throw new InputError(`"${word}" is not a whole number`);
  return Number(word);
}

const UNIT_MS = { ms: 1, s: 1000, mi: 60_000, min: 60_000, h: 3_600_000 };

/** A number of seconds, or of the unit that follows it. */
export function secondsIn(word: Bytes): number {
  const [, amount, unit = "s"] = /^(\d+)(ms|s|min?|h)?$/.exec(word) ?? [];
  if (!amount) throw new InputError(`"${word}" is not a number of seconds`);
  return (Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS]) / 1000;
}

/** Whether a directive is inside a section that selects by something other than the folder. */
export function isConditional({ section }: Use): boolean {
  return section !== undefined && section !== "<directory";
}
