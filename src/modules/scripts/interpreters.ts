// Tells from a file's name, handlers and type which interpreter a real server would have given it to.

import type { Entry } from "../../base/disk.ts";
import { extensionOf, folderOf, nameOf, resolvePath } from "../../base/paths.ts";
import { declared } from "../../config/declarations.ts";
import { type Directive, directivesOf } from "../../config/directive.ts";
import { defineMapSlot } from "../../config/settings.ts";
import { actionsSlot, fileOfAction, isMarker, isModule } from "../../conveyor/actions.ts";
import { isOwnName } from "../../conveyor/resolve.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { splitTarget } from "../../syntax/http/url.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

const PHP_EXTENSION = /[^/]\.(?:php\d?|phtml?|pht|phar|phps)$/i;
/** Hosts name their PHP handlers and types in many ways. */
const PHP_NAME = /(?:^|[^a-z])(?:ls|su|f?cgid?|fast|mod|ea|alt)?php/i;
/** PHP itself or a wrapper that starts it, such as `php-cgi`, `php5.fcgi` or `php.exe`. */
const PHP_PROGRAM = /^(?:ls|su|ea-|alt-)?php(?:[-_.\d]|f?cgid?|fastcgi|fpm|wrapper|starter|external|exe|sh)*$/i;
const OTHER_INTERPRETERS =
  /^(?:proxy:.*|(?:fcgid|fastcgi|perl|wsgi|lua|uwsgi|isapi)-(?:script|handler)|modperl|python-program|mod_python|ruby-object|mono|jakarta-servlet)$/i;
/** A type that stands for a handler. One such as `text/x-php` only describes the file. */
const HANDLER_TYPE = /^[^/]+$|httpd|cgi|lsphp|php-?\d/;
/** A line of a shell script that starts PHP with no script of its own. */
const STARTS_PHP = /^[ \t]*(?:exec[ \t]+)?[\w./-]*\bphp[\d.]*(?:-cgi\b|[ \t]*$)/m;
const WRAPPER_BYTES = 4096;

/** By extension, or "" for all of them: whether mod_fcgid's wrapper is PHP. */
const wrappersSlot = defineMapSlot<Bytes, boolean>();

export const wrapperDirectives: Directive[] = ["FcgidWrapper", "FCGIWrapper"].map((name) =>
  directivesOf(wrappersSlot, "anywhere")(
    `${name} command [extension] [virtual]`,
    "Marks the files of `fcgid-script` as PHP, if the command names PHP.",
    (own, [command = "", extension]) => {
      own.set(extension?.startsWith(".") ? lower(extension) : "", PHP_NAME.test(command));
    },
    { raw: true },
  ),
);

export function isPhpFile(path: Bytes): boolean {
  return PHP_EXTENSION.test(path);
}

/** The handler here that stands for a name which a real server gave to an interpreter. */
export function interpreterFor(name: Bytes): Bytes | undefined {
  if (/^proxy:https?:/i.test(name)) return undefined;
  if (PHP_NAME.test(name)) return "php-script";
  return OTHER_INTERPRETERS.test(name) ? "foreign-script" : undefined;
}

/** The file that an Action's URL names, through an alias too, and whatever path info follows it. */
function programAt({ site, visit }: ServerRequest, url: Bytes): Entry | undefined {
  const mount = declared(site.config.reader.declarations, "mount").find((one) => one.url && url.startsWith(one.url));
  const path = mount?.url ? resolvePath(mount.path, `./${url.slice(mount.url.length)}`) : fileOfAction(site, url);
  for (let place = path; place !== ""; place = folderOf(place).slice(0, -1)) {
    const entry = visit.stat(place);
    if (entry.kind !== "missing") return entry.kind === "file" ? entry : undefined;
  }
  return undefined;
}

/** Whether an Action leads to PHP itself, and not to a script of the site that reads the requested file. */
function leadsToPhp(req: ServerRequest, name: Bytes, target: Bytes): boolean {
  const url = splitTarget(target).path;
  const isNamedPhp = PHP_NAME.test(name);
  if (PHP_PROGRAM.test(nameOf(url)) || (isNamedPhp && isPhpFile(req.filename))) return true;
  if (isPhpFile(url)) return false;
  const program = programAt(req, url);
  if (!program) return isNamedPhp;
  if (isPhpFile(program.path) || program.size > WRAPPER_BYTES) return false;
  const text = req.visit.read(program.path);
  return STARTS_PHP.test(text) || (isNamedPhp && /\b(?:PHPRC|PHP_FCGI_\w+)=/.test(text));
}

/** The same as `interpreterFor`, with all that the site says about the name. */
export function interpreterOfHandler(req: ServerRequest, name: Bytes): Bytes | undefined {
  const { site, visit, settings, filename } = req;
  if (name === "cgi-script" || name === "application/x-httpd-cgi") return "cgi-script";
  const url = settings.get(actionsSlot).get(lower(name))?.url;
  const script = url && !isMarker(url) && !isModule(url) ? url : undefined;
  const interpreter = interpreterFor(name);
  if ((!interpreter && !script) || isOwnName(site, visit, settings, name)) return undefined;
  if (script && leadsToPhp(req, name, script)) return "php-script";
  if (!interpreter || (script && interpreter === "php-script")) return undefined;
  const wrappers = settings.get(wrappersSlot);
  const isWrapped = /^fcgid/i.test(name) && (wrappers.get(lower(extensionOf(filename))) ?? wrappers.get(""));
  return isWrapped || isPhpFile(filename) ? "php-script" : interpreter;
}

/** Apache takes the type of a file that has no handler as the name of one. */
export function interpreterOfType(req: ServerRequest): Bytes | undefined {
  const { mediaType, settings } = req;
  const mayName = HANDLER_TYPE.test(mediaType) || settings.get(actionsSlot).has(mediaType);
  return mayName ? interpreterOfHandler(req, mediaType) : undefined;
}
