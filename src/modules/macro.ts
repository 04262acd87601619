// These act while a file is read (config/macros.ts). They are declared here for the reference and for <IfDirective>.
import { defineDirective } from "../config/directive.ts";
import type { Module } from "../engine/module.ts";

export const macro: Module = {
  names: ["macro"],
  directives: Object.entries({
    "<Macro name [parameter...]": "Names some lines, for Use to repeat. The value of an `@parameter` is put in quotes.",
    "Use name [value...]": "The lines of a macro, with these values in place of its parameters.",
    "UndefMacro name": "Forgets a macro.",
    MacroIgnoreEmptyArgs: "Turns off the notice about a Use with an empty value.",
    MacroIgnoreBadNesting: "Turns off the notice about a macro that leaves a section for another macro to close.",
  }).map(([usage, summary]) => defineDirective(usage, summary, "anywhere", () => {})),
};
