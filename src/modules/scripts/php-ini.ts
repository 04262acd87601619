// The settings that php-cgi is started with, so that a page comes out the same whatever the machine's php.ini says.

import { delimiter } from "node:path";
import { PlacedError } from "../../base/problem.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { ADDED_FILES, foldersIn, type PhpSettings, withSlashes } from "./php-settings.ts";

export type Ini = Record<string, Bytes>;

/** The machine's php.ini is still read, for its extensions, its libraries and what it forbids. */
const FIXED: Ini = {
  // Which file runs, and how its answer is framed.
  "cgi.fix_pathinfo": "1",
  "cgi.force_redirect": "0",
  "cgi.check_shebang_line": "1",
  "cgi.nph": "0",
  "cgi.rfc2616_headers": "0",
  doc_root: "",
  user_dir: "",
  "user_ini.filename": ".user.ini",
  "opcache.enable": "0",
  auto_prepend_file: "",
  auto_append_file: "",
  // Errors go to stderr and never into a page. The number is E_ALL without E_DEPRECATED and E_STRICT.
  display_errors: "0",
  display_startup_errors: "0",
  log_errors: "1",
  error_log: "",
  error_reporting: "22527",
  "zend.assertions": "-1",
  // What a script prints.
  expose_php: "0",
  default_mimetype: "text/html",
  default_charset: "UTF-8",
  output_buffering: "4096",
  output_handler: "",
  implicit_flush: "0",
  "zlib.output_compression": "0",
  "session.auto_start": "0",
  "session.use_trans_sid": "0",
  "date.timezone": "UTC",
  precision: "14",
  serialize_precision: "-1",
  "arg_separator.output": "&",
  // What a script is given.
  variables_order: "GPCS",
  request_order: "GP",
  register_argc_argv: "0",
  "arg_separator.input": "&",
  "filter.default": "unsafe_raw",
  // htbake has its own limit on time.
  max_execution_time: "0",
};

/** A path is often written as the old server had it. Then the longest end of it that is in the site is meant. */
function locate({ site, visit }: ServerRequest, written: Bytes): Bytes | undefined {
  const path = withSlashes(written);
  if (!path.startsWith("/")) return path;
  const inSite = [...path.matchAll(/\/(?=.)/g)].map(({ index }) => site.root + path.slice(index));
  const found = [path, ...inSite].find((place) => visit.stat(place).kind !== "missing");
  return found && site.disk.forProgram(found);
}

export function iniFor(req: ServerRequest, chosen: PhpSettings): Ini {
  const ini = { ...FIXED };
  for (const [name, { value, at }] of chosen) {
    if (name === "default_charset") ini[name] = value;
    else if (name === "include_path") {
      // A folder that has no counterpart is most often the old server's document root.
      const root = req.site.disk.forProgram(req.site.root);
      const folders = foldersIn(value).map((folder) => locate(req, folder));
      ini[name] = [...folders.filter(Boolean), ...(folders.includes(undefined) ? [root] : [])].join(delimiter);
    } else if (ADDED_FILES.includes(name)) {
      const file = locate(req, value);
      if (file === undefined) throw new PlacedError(`the ${name} ${value} does not exist`, at, "correct its path");
      ini[name] = file;
    }
  }
  return ini;
}

export function iniArguments(ini: Ini): Bytes[] {
  return Object.entries(ini).flatMap(([name, value]) => ["-d", `${name}="${value.replace(/["\\$]/g, "\\$&")}"`]);
}
