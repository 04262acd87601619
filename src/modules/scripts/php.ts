// Runs a PHP script through php-cgi, with the variables that it would have as a module of Apache.

import { PlacedError } from "../../base/problem.ts";
import { withContentAsFile, withTemporaryFile } from "../../conveyor/content-file.ts";
import { environmentOf } from "../../engine/cgi-variables.ts";
import type { Handled } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Pair, Table } from "../../syntax/http/table.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";
import { iniArguments, iniFor } from "./php-ini.ts";
import { isTrue, phpSettingsOf } from "./php-settings.ts";
import { checkScript, runScript } from "./script.ts";
import { needsShortTagsOff, showsShortTag } from "./short-tags.ts";

export async function runPhp(req: ServerRequest): Promise<Handled> {
  const status = checkScript(req, "a PHP script");
  if (status) return status;
  const php = Bun.which("php-cgi", { PATH: process.env.PATH ?? "" });
  if (!php) return req.fail("this is a PHP script, and php-cgi is not on PATH", undefined, "install php-cgi to run it");

  const source = await req.readContent();
  const { chosen, userIni } = phpSettingsOf(req);
  const shortTags = chosen.get("short_open_tag");
  const hasShortTags = shortTags ? isTrue(shortTags.value) : !needsShortTagsOff(source);
  const ini = iniFor(req, chosen);
  ini.short_open_tag = hasShortTags ? "1" : "0";
  const checkOutput = (output: Bytes): void => {
    if (hasShortTags || !showsShortTag(output, source)) return;
    throw new PlacedError(
      `${req.site.disk.short(req.filename)} would show the code after a "<?", because short_open_tag is off`,
      shortTags?.at ?? { file: req.filename },
      "write <?php there, or set php_flag short_open_tag on",
    );
  };

  const env = environmentOf(req);
  env.set("REDIRECT_STATUS", env.get("REDIRECT_STATUS") ?? "200");
  const hidden = hideMisreadVariables(env);
  // php-cgi lets a .user.ini override its arguments, so it reads none that would undo what is decided here.
  const isOverruled = [...userIni].some(([name, setting]) => chosen.get(name) !== setting);
  if (isOverruled || (hidden.length > 0 && userIni.has("auto_prepend_file"))) ini["user_ini.filename"] = "";

  const start = (): Promise<Handled> =>
    withContentAsFile(req, (file) => {
      if (file) env.set("SCRIPT_FILENAME", req.site.disk.forProgram(file));
      return runScript(req, { command: [fromText(php), ...iniArguments(ini)], env }, checkOutput);
    });
  if (hidden.length === 0) return start();
  return withTemporaryFile("prelude.php", prelude(hidden, ini.auto_prepend_file), (file) => {
    ini.auto_prepend_file = req.site.disk.forProgram(file);
    return start();
  });
}

/** Changes the variables that php-cgi would take as orders to itself, and gives their true values. */
function hideMisreadVariables(env: Table): Pair[] {
  const hidden: Pair[] = [];
  // Given both of these, php-cgi takes itself for the program of an Action, and runs the file at PATH_TRANSLATED.
  const url = env.get("REDIRECT_URL");
  if (url !== undefined && env.get("PATH_TRANSLATED") !== undefined) {
    hidden.push(["REDIRECT_URL", url]);
    env.delete("REDIRECT_URL");
  }
  // It drops all of its arguments where a query with no "=" might decode to an option. A first "&" adds no field.
  const query = env.get("QUERY_STRING") ?? "";
  if (/^\W[^=]*$/.test(query)) {
    hidden.push(["QUERY_STRING", query]);
    env.set("QUERY_STRING", `&${query}`);
  }
  return hidden;
}

/** PHP code that puts the variables back before the script starts, then runs the site's own auto_prepend_file. */
function prelude(variables: Pair[], next: Bytes | undefined): Bytes {
  const literal = (value: Bytes): Bytes => `'${value.replace(/['\\]/g, "\\$&")}'`;
  const lines = variables.map(
    ([name, value]) => `putenv('${name}=' . ($_SERVER['${name}'] = ${literal(value.replace(/\0.*/s, ""))}));`,
  );
  return ["<?php", ...lines, ...(next ? [`require ${literal(next)};`] : [])].join("\n");
}
