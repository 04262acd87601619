// Files that are programs: CGI, PHP, and those of interpreters that htbake cannot run.

import { folderOf } from "../../base/paths.ts";
import { type ConfigNode, splitWords } from "../../config/parse.ts";
import { always, type Handled, type Module } from "../../engine/module.ts";
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { runCgi } from "./cgi.ts";
import { isScript, SCRIPT_HANDLERS } from "./handlers.ts";
import {
  interpreterFor,
  interpreterOfHandler,
  interpreterOfType,
  isPhpFile,
  wrapperDirectives,
} from "./interpreters.ts";
import { runPhp } from "./php.ts";
import { CARRIED_OUT, isEngineOff, phpDirectives } from "./php-settings.ts";
import { runProgram, shellCommand, timeoutDirective } from "./program.ts";
import { checkScript } from "./script.ts";
import { warnOfUnhandledIndex } from "./unhandled-index.ts";

export { interpreterFor, isPhpFile, isScript };

/** The names of PHP as a module of Apache. `engine off` does not stop one that is set up under another name. */
const MOD_PHP_NAME = /^(?:application\/x-httpd-php|php\d?-script)$/i;

function withInterpreters(req: ServerRequest): Bytes[] {
  const names = req.handlers.map((name) => interpreterOfHandler(req, name) ?? name);
  // What one interpreter prints is never a program for the next.
  const last = names.findLastIndex((name) => SCRIPT_HANDLERS.includes(name));
  return names.filter((name, index) => index === last || !SCRIPT_HANDLERS.includes(name));
}

function recognize(req: ServerRequest): void {
  if (req.isFolder || req.handler === REWRITTEN) return;
  const { handlers, mediaType } = req;
  if (handlers.length > 0) req.handlers = withInterpreters(req);
  if (!req.exists) return;
  if (!isScript(req)) addInterpreter(req);
  if (req.handlers.includes("php-script")) noteWhyNotToRun(req, [...handlers, mediaType]);
  else if (req.main?.isFolder && !req.handler) warnOfUnhandledIndex(req, req.main);
}

/** Adds the interpreter of a file that only its extension or its type marks as a script. */
function addInterpreter(req: ServerRequest): void {
  const interpreter = isPhpFile(req.filename) ? "php-script" : interpreterOfType(req);
  if (interpreter === "php-script") {
    req.handlers = [interpreter, ...req.handlers.filter((name) => name !== "default-handler")];
    req.contentType = "text/html";
  } else if (interpreter && !req.handler) req.handlers = [interpreter];
}

/** Apache would show these files and not run them. htbake does neither. */
function noteWhyNotToRun(req: ServerRequest, names: Bytes[]): void {
  // An index has been judged already, by the names that the site gave it.
  if (req.notes.has("stands-in")) return;
  if (/\.phps$/i.test(req.filename) || names.some((name) => /php[\d.]*-source$/i.test(name))) {
    req.notes.set("php-off", "the source of a script");
  } else if (isEngineOff(req) && names.every((name) => !interpreterFor(name) || MOD_PHP_NAME.test(name))) {
    req.notes.set("php-off", "a PHP script, and php_flag engine is off");
  }
}

function runPhpUnlessOff(req: ServerRequest): Handled | Promise<Handled> {
  const reason = req.notes.get("php-off");
  return reason ? req.refuse(reason) : runPhp(req);
}

function refuseForeign(req: ServerRequest): Handled {
  const status = checkScript(req, "a script for a server module");
  if (status) return status;
  req.fail("this script needs a server module that htbake lacks", req.handlersAt);
  return 501;
}

/** `<IfModule mod_php.c>` is passed over, but the files that it marks as programs are still scripts, run as it says. */
function salvage(node: ConfigNode): ConfigNode | undefined {
  const [first = ""] = splitWords(node.raw);
  if (/^php_(?:admin_)?(?:value|flag)$/i.test(node.name)) return CARRIED_OUT.includes(first) ? node : undefined;
  const isMapping = /^(?:(?:add|set)handler|(?:add|force|default)type|fcgid?wrapper)$/i.test(node.name);
  return isMapping && interpreterFor(first) ? node : undefined;
}

export const scripts: Module = {
  names: ["cgi", "cgid"],
  directives: [timeoutDirective, ...phpDirectives, ...wrapperDirectives],
  ignoresNames: always,
  hooks: { fixup: recognize },
  handlers: {
    "cgi-script": runCgi,
    "application/x-httpd-cgi": runCgi,
    "php-script": runPhpUnlessOff,
    "foreign-script": refuseForeign,
  },
  runCommand: (req, line, at) => runProgram(req, { command: shellCommand(line), folder: folderOf(req.filename), at }),
  salvage,
};
