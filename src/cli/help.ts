import { type ArgsDef, type CommandDef, renderUsage } from "citty";
import { version } from "../../package.json";
import type { Command } from "./command.ts";
import { breakLine, pageWidth, paint } from "./terminal.ts";

const META = { name: "htbake", version, description: "Builds a static site from a folder and its .htaccess files" };

function toCitty(name: string, { summary, operands, flags }: Command): CommandDef {
  const args: ArgsDef = {};
  for (const [operand, description] of Object.entries(operands)) {
    args[operand.replace(/[[\]]/g, "")] = { type: "positional", description, required: !operand.startsWith("[") };
  }
  for (const [flag, { description, value, repeats }] of Object.entries(flags)) {
    args[flag] = {
      type: value ? "string" : "boolean",
      valueHint: value,
      description: repeats ? `${description}; repeatable` : description,
    };
  }
  return { meta: { name, description: summary }, args };
}

/** Breaks a line of citty's between words. A description goes on in its own column. */
function fitRow(line: string): string[] {
  const [name = ""] = /^ +\S.*? {4,}/.exec(Bun.stripANSI(line)) ?? [];
  return breakLine(line, pageWidth(), " ".repeat(name.length));
}

/** Breaks a command before a flag, so that it can still be pasted into a shell. */
function fitExample(command: string): string {
  const fitting = new RegExp(`^(.{1,${pageWidth() - 4}}) (?=--)`);
  return `  ${command.length + 2 > pageWidth() ? command.replace(fitting, "$1 \\\n    ") : command}`;
}

function withExamples(usage: string, examples: string[]): string {
  const heading = paint("underline", paint("bold", "EXAMPLES"));
  const rows = usage
    .trimEnd()
    .split("\n")
    .flatMap((line) => fitRow(line.trimEnd()));
  return [...rows, "", heading, "", ...examples.map(fitExample)].join("\n");
}

export async function commandHelp(name: string, command: Command): Promise<string> {
  return withExamples(await renderUsage(toCitty(name, command), { meta: META }), command.examples);
}

export async function mainHelp(loaders: Record<string, () => Promise<Command>>): Promise<string> {
  const commands: Record<string, Command> = {};
  for (const [name, load] of Object.entries(loaders)) commands[name] = await load();
  const subCommands = Object.fromEntries(
    Object.entries(commands).map(([name, command]) => [name, toCitty(name, command)]),
  );
  const examples = Object.values(commands).flatMap((command) => command.examples.slice(0, 1));
  return withExamples(await renderUsage({ meta: META, subCommands }), examples);
}
