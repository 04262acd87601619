// Chooses the command to run from the arguments.
import { version } from "../../package.json";
import { messageOf, UsageError } from "../base/problem.ts";
import { InputError } from "../syntax/error.ts";
import { toText } from "../syntax/text/bytes.ts";
import { closest } from "../syntax/text/closest.ts";
import { type Command, parseCall } from "./command.ts";
import { paint, plain, print, printAside, wrapped } from "./terminal.ts";

/** Each is loaded only when it is called. */
const COMMANDS: Record<string, () => Promise<Command>> = {
  build: async () => (await import("./build.ts")).buildCommand,
  serve: async () => (await import("./serve.ts")).serveCommand,
  explain: async () => (await import("./explain.ts")).explainCommand,
  check: async () => (await import("./check.ts")).checkCommand,
  verify: async () => (await import("./verify.ts")).verifyCommand,
  init: async () => (await import("./init.ts")).initCommand,
};

const HELP = ["--help", "-h"];

async function dispatch([name, ...args]: string[]): Promise<number | undefined> {
  if (name === "help" && args[0]) return dispatch([args[0], "--help"]);
  if (name === undefined || name === "help" || HELP.includes(name)) {
    (name ? print : printAside)(await (await import("./help.ts")).mainHelp(COMMANDS));
    return name ? 0 : 2;
  }
  if (name === "--version" || name === "-v") {
    print(version);
    return 0;
  }
  const command = Object.hasOwn(COMMANDS, name) ? await COMMANDS[name]?.() : undefined;
  if (!command) {
    const suggestion = closest(name, Object.keys(COMMANDS));
    const what = name.startsWith("-") ? "flag" : "command";
    throw new UsageError(`unknown ${what} ${name}${suggestion ? `; did you mean ${suggestion}?` : ""}`);
  }
  if (!args.some((arg) => HELP.includes(arg))) return command.run(...parseCall(command, args));
  print(await (await import("./help.ts")).commandHelp(name, command));
  return 0;
}

function explainError(error: unknown, name: string): { message: string; hint?: string | undefined } {
  if (error instanceof InputError) return { message: toText(error.message), hint: error.hint && toText(error.hint) };
  if (!(error instanceof UsageError)) return { message: messageOf(error) };
  return { message: error.message, hint: `see htbake ${Object.hasOwn(COMMANDS, name) ? `${name} ` : ""}--help` };
}

/** Gives the exit status, or nothing if the process is to go on running. */
export async function run(args: string[]): Promise<number | undefined> {
  try {
    return await dispatch(args);
  } catch (error) {
    const { message, hint } = explainError(error, args[0] ?? "");
    printAside(wrapped(`${paint("red", "error")}  ${plain(message)}`));
    if (hint) printAside(wrapped(`  ${paint("dim", "hint:")} ${plain(hint)}`));
    return error instanceof UsageError ? 2 : 1;
  }
}
