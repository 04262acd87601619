// mod_env, which sets variables for includes and scripts.
import type { Reads } from "../base/reads.ts";
import { type Args, directivesOf, type Use } from "../config/directive.ts";
import { logicalLines, splitWords, trimBlanks } from "../config/parse.ts";
import { defineMapSlot } from "../config/settings.ts";
import { always, type Module } from "../engine/module.ts";
import type { ServerRequest } from "../engine/request.ts";
import { InputError } from "../syntax/error.ts";
import type { Pair } from "../syntax/http/table.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { readSavedText } from "../syntax/text/saved-text.ts";

/** A variable's value, or that it is unset, or that it comes from htbake's own environment. */
type Setting = { value: Bytes } | "unset" | "passed";

const slot = defineMapSlot<Bytes, Setting>();
const directive = directivesOf(slot, "FileInfo");

function setVariables(req: ServerRequest): void {
  for (const [name, setting] of req.settings.get(slot)) {
    if (setting === "unset") continue;
    const value = setting === "passed" ? req.visit.variable(name) : setting.value;
    if (value !== undefined) req.env.set(name, value);
  }
}

const QUOTED = /^(["'])(?:\\.|(?!\1)[^\\])*\1$/s;

/** The `name=value` lines of a file. */
export function variablesInFile(reads: Reads, path: Bytes): Pair[] {
  return Array.from(logicalLines(readSavedText(reads.read(path)), path), ({ text, at }): Pair => {
    const [, name = "", written = ""] = /^([^=]*)=?(.*)/s.exec(text) ?? [];
    const isQuoted = /^[ \t]*["']/.test(written);
    if (isQuoted && !QUOTED.test(trimBlanks(written))) {
      throw new InputError(`line ${at.line} of ${reads.disk.short(path)} must end with its closing quote`);
    }
    return [name, isQuoted ? (splitWords(written)[0] ?? "") : written];
  });
}

function setFromFile(own: Map<Bytes, Setting>, [file]: Args, use: Use): void {
  const path = use.path(file);
  use.declare({ kind: "private", path, reason: "configuration" });
  for (const [name, value] of variablesInFile(use.reads, path)) own.set(name, { value });
}

export const env: Module = {
  names: ["env"],
  directives: [
    directive("SetEnv name [value]", "Sets a variable for includes and scripts.", (own, [name, value = ""]) => {
      own.set(name, { value });
    }),
    directive("SetEnvFromFile file", "SetEnv, for each `name=value` line of a file.", setFromFile, {
      placement: "config",
    }),
    directive("UnsetEnv name...", "Undoes SetEnv and PassEnv.", (own, names) => {
      for (const name of names) own.set(name, "unset");
    }),
    directive("PassEnv name...", "Passes on variables from the environment that htbake runs in.", (own, names) => {
      for (const name of names) own.set(name, "passed");
    }),
  ],
  when: slot,
  ignoresNames: always,
  hooks: { fixup: setVariables },
};
