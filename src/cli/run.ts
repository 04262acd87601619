import { version } from "../../package.json";
import { messageOf, UsageError } from "../base/problem.ts";
import { toText } from "../syntax/bytes.ts";
import { closest } from "../syntax/closest.ts";
import { InputError } from "../syntax/error.ts";
import { buildCommand } from "./build.ts";
import { checkCommand } from "./check.ts";
import { type Command, parseCall } from "./command.ts";
import { explainCommand } from "./explain.ts";
import { commandHelp, mainHelp } from "./help.ts";
import { initCommand } from "./init.ts";
import { serveCommand } from "./serve.ts";
import { paint, plain, print, printAside } from "./terminal.ts";
import { verifyCommand } from "./verify.ts";

const COMMANDS: Record<string, Command> = {
  build: buildCommand,
  serve: serveCommand,
  explain: explainCommand,
  check: checkCommand,
  verify: verifyCommand,
  init: initCommand,
};

const HELP = ["--help", "-h"];

async function dispatch([name, ...args]: string[]): Promise<number | undefined> {
  if (name === "help" && args[0]) return dispatch([args[0], "--help"]);
  if (name === undefined || name === "help" || HELP.includes(name)) {
    (name ? print : printAside)(await mainHelp(COMMANDS));
    return name ? 0 : 2;
  }
  if (name === "--version" || name === "-v") {
    print(version);
    return 0;
  }
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) {
    const suggestion = closest(name, Object.keys(COMMANDS));
    throw new UsageError(
      `unknown ${name.startsWith("-") ? "flag" : "command"} ${name}${suggestion ? `; did you mean ${suggestion}?` : ""}`,
    );
  }
  if (!args.some((arg) => HELP.includes(arg))) return command.run(...parseCall(command, args));
  print(await commandHelp(name, command));
  return 0;
}

/** Gives the exit status, or nothing if the process is to go on running. */
export async function run(args: string[]): Promise<number | undefined> {
  try {
    return await dispatch(args);
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const command = Object.hasOwn(COMMANDS, args[0] ?? "") ? `${args[0]} ` : "";
    const hint = isUsage ? `see htbake ${command}--help` : error instanceof InputError && error.hint;
    const message = error instanceof InputError ? toText(error.message) : messageOf(error);
    printAside(`${paint("red", "error")}  ${plain(message)}${hint ? `\n  ${paint("dim", "hint:")} ${hint}` : ""}`);
    return isUsage ? 2 : 1;
  }
}
