import { folderOf, resolvePath } from "../../base/paths.ts";
import { PlacedError } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { trimBlanks } from "../../config/parse.ts";
import { environmentOf } from "../../engine/cgi-variables.ts";
import { permitCode } from "../../engine/code.ts";
import type { Exchange } from "../../engine/exchange.ts";
import type { Handled } from "../../engine/module.ts";
import type { Site } from "../../engine/site.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { lineOf } from "../failure.ts";
import { Pool } from "../pool.ts";
import type { Step } from "../step.ts";
import { PerlProcess } from "./process.ts";

function perlOf(site: Site): { pool: Pool<PerlProcess>; loaded: Reads } {
  const pool = new Pool(() => new PerlProcess(site.disk.nativeText(site.root)), site.limits["script-seconds"]);
  site.onClose(() => pool.close());
  return { pool, loaded: new Reads(site.disk) };
}

/** Calls the sub `name` of `file` or, with no name, runs the content as the program `file`. */
async function runPerl(req: Exchange, file: Bytes, name: Bytes): Promise<Handled> {
  const { site, visit } = req;
  const { disk } = site;
  visit.facts.add("handler");
  const perl = site.keep(perlOf);
  if (!perl.loaded.isCurrent()) {
    perl.pool.renew();
    perl.loaded = new Reads(disk);
  }
  const { loaded } = perl;
  const watch = (code: Bytes): void => {
    if (!loaded.files.some(({ path }) => path === code)) loaded.stat(code);
  };
  if (name) watch(file);
  visit.restOn(loaded);

  const variables = environmentOf(req).pairs.flat();
  const fields = [
    disk.forProgram(file),
    name,
    disk.forProgram(folderOf(req.filename)),
    await req.readContent(),
    req.requestBody ?? "",
  ];
  const result = await perl.pool.run((runner) => runner.ask([...fields, ...variables], site.limits["script-bytes"]));
  for (const path of result.required) watch(disk.named(resolvePath("/", path)));
  if (result.complaints) req.say("warning", `perl said: ${trimBlanks(result.complaints)}`);
  if (result.error) {
    const [place = "", path = "", line] = / at (.+?) line (\d+)(?:\.$)?/m.exec(result.error) ?? [];
    const at = line ? lineOf(visit, disk.named(resolvePath(folderOf(req.filename), path)), Number(line)) : { file };
    throw new PlacedError(trimBlanks(result.error.replace(place, "")), at);
  }
  if (result.isMissing) return 404;
  req.body = result.output;
  return "done";
}

export function perlHandlerStep(site: Site, file: Bytes, name: Bytes): Step {
  permitCode(site, `the handler ${name}`);
  return { name, origin: site.disk.short(file), file, virtual: true, run: (req) => runPerl(req, file, name) };
}

export const perlStep: Step = {
  name: "perl",
  origin: "built in",
  run: (req) => {
    permitCode(req.site, "the handler perl");
    return runPerl(req, req.filename, "");
  },
};
