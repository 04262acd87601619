import { directivesOf } from "../config/directive.ts";
import { defineSlot } from "../config/settings.ts";
import type { Exchange } from "../engine/exchange.ts";
import { always, type Module } from "../engine/module.ts";
import type { Bytes } from "../syntax/bytes.ts";

/** A variable's value, or that it is unset, or that it comes from htbake's own environment. */
type Setting = { value: Bytes } | "unset" | "passed";

const slot = defineSlot<Map<Bytes, Setting>>(
  () => new Map(),
  (outer, inner) => new Map([...outer, ...inner]),
);
const directive = directivesOf(slot, "FileInfo");

function setVariables(req: Exchange): void {
  for (const [name, setting] of req.settings.get(slot)) {
    if (setting === "unset") continue;
    const value = setting === "passed" ? req.visit.variable(name) : setting.value;
    if (value !== undefined) req.env.set(name, value);
  }
}

export const env: Module = {
  names: ["env"],
  directives: [
    directive("SetEnv name [value]", "Sets a variable for includes and scripts.", (own, [name, value = ""]) => {
      own.set(name, { value });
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
