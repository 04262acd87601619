// Files that are programs: CGI, PHP, and those of interpreters that htbake cannot run.

import { type ConfigNode, splitWords } from "../../config/parse.ts";
import { isOwnName } from "../../conveyor/resolve.ts";
import { type Exchange, REWRITTEN } from "../../engine/exchange.ts";
import { always, type Handled, type Module } from "../../engine/module.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { sendAsIs } from "./as-is.ts";
import { checkScript, runCgi, runPhp } from "./cgi.ts";
import { timeoutDirective } from "./program.ts";

const PHP_EXTENSION = /[^/]\.(?:php\d?|phtml?|pht|phar|phps)$/i;
/** Hosts name their PHP handlers and types in many ways. */
const PHP_NAME = /(?:^|[^a-z])(?:ls|su|fcgi)?php/i;
const OTHER_INTERPRETERS =
  /^(?:proxy:.*|(?:fcgid|fastcgi|perl|wsgi|lua|uwsgi|isapi)-(?:script|handler)|modperl|python-program|mod_python|ruby-object|mono|jakarta-servlet)$/i;

const SCRIPT_HANDLERS = ["cgi-script", "php-script", "foreign-script"];

export function isScript(req: Exchange): boolean {
  return req.handlers.some((name) => SCRIPT_HANDLERS.includes(name));
}

export function isPhpFile(path: Bytes): boolean {
  return PHP_EXTENSION.test(path);
}

/** The handler here that stands for a name which a real server gave to an interpreter. */
export function interpreterFor(name: Bytes): Bytes | undefined {
  if (/^proxy:https?:/i.test(name)) return undefined;
  if (PHP_NAME.test(name)) return "php-script";
  return OTHER_INTERPRETERS.test(name) ? "foreign-script" : undefined;
}

function withInterpreters({ handlers, site, visit, settings }: Exchange, isPhp: boolean): Bytes[] {
  const names = handlers.map((name) => {
    const interpreter = interpreterFor(name);
    if (!interpreter || isOwnName(site, visit, settings, name)) return name;
    return isPhp ? "php-script" : interpreter;
  });
  // What one interpreter prints is never a program for the next.
  const last = names.findLastIndex((name) => SCRIPT_HANDLERS.includes(name));
  return names.filter((name, index) => index === last || !SCRIPT_HANDLERS.includes(name));
}

function recognize(req: Exchange): void {
  if (req.isFolder || req.handler === REWRITTEN) return;
  const isPhp = isPhpFile(req.filename);
  if (req.handlers.length > 0) req.handlers = withInterpreters(req, isPhp);
  if (isScript(req) || !req.exists) return;
  if (isPhp || (req.contentType?.startsWith("application/x-httpd-") && PHP_NAME.test(req.mediaType))) {
    req.handlers = ["php-script", ...req.handlers.filter((name) => name !== "default-handler")];
    req.contentType = "text/html";
  } else if (!req.handler && req.mediaType === "application/x-httpd-cgi") req.handlers = ["cgi-script"];
}

function refuseForeign(req: Exchange): Handled {
  const status = checkScript(req, "a script for a server module");
  if (status) return status;
  req.fail("this script needs a server module that htbake lacks", req.handlersAt);
  return 501;
}

/** `<IfModule mod_php.c>` is passed over, but the files that it marks as programs are still not pages. */
function salvageMapping(node: ConfigNode): ConfigNode | undefined {
  const isMapping = /^(?:(?:add|set)handler|addtype|forcetype)$/i.test(node.name);
  return isMapping && interpreterFor(splitWords(node.raw)[0] ?? "") ? node : undefined;
}

export const scripts: Module = {
  names: ["cgi", "cgid", "asis"],
  directives: [timeoutDirective],
  ignoresNames: always,
  hooks: { fixup: recognize },
  handlers: {
    "cgi-script": runCgi,
    "application/x-httpd-cgi": runCgi,
    "php-script": runPhp,
    "foreign-script": refuseForeign,
    "send-as-is": sendAsIs,
    "httpd/send-as-is": sendAsIs,
  },
  salvage: salvageMapping,
};
