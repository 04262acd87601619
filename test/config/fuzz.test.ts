// Whatever a directive is given, the result is an answer or a diagnostic at its line, never an exception.
import { expect, test } from "bun:test";
import fc from "fast-check";
import { registry } from "../../src/modules/index.ts";
import { makeSite } from "../support/site.ts";

const ODD = [
  ...`" ' "" \\ \\\\ ( [ * . .. / // /.. - + ! = ; , : # $ $1 $9 % %1 %{ %{} %{X} %{HTTP:} %{HTTP:é} \${ \${x:y} é \0 \x7f %00 %0a
    0 -1 1e9 99999999999999999999 100 204 304 404 999 On Off None all from not env env= env=! expr expr= expr=%{ true
    set add edit echo unset always early X-A "a b" "a:b" text/html ; .txt txt a.txt /a.txt /d d /d/ ^ (.*) .* s/a/ s/a/b/
    [L] [R=9] [E=] [CO=] [T=] [S=-1] [N] [H=] constructor __proto__ toString A1 access INCLUDES DEFLATE markdown`.split(
    /[ \n]+/,
  ),
];
const PREAMBLE = "RewriteEngine On\nExpiresActive On\nOptions +Indexes +MultiViews\n";
const INTERNAL =
  /\bundefined\b|is not a (?:function|constructor)|not an object|not iterable|\[object |NaN|call stack|invalid (?:header )?(?:name|value)|RegExp|regular expression:/i;
/** These would reach for another server. */
const isOutbound = (name) => /proxy/i.test(name);

/** Given "/", these would read the whole disk. */
const READS_FOLDERS = /^(?:Include|ServerRoot|DocumentRoot)|Alias/;

function linesFor(name, seed, count) {
  const { syntax } = registry.find(name);
  const least = syntax.split(" ").filter((part) => part && !part.startsWith("[")).length;
  const words = fc.constantFrom(
    ...ODD.filter((word) => !(READS_FOLDERS.test(name) && /^\/[/.]*$/.test(word))),
    ...syntax.split(/[^\w-]+/),
  );
  const samples = fc.sample(fc.array(words, { minLength: least, maxLength: least + 2, size: "xsmall" }), {
    seed,
    numRuns: count,
  });
  return samples.map((args) =>
    name.startsWith("<")
      ? `${name} ${args.join(" ")}>\nHeader set A b\n</${name.slice(1)}>`
      : `${name} ${args.join(" ")}`,
  );
}

test("odd arguments to every directive", async () => {
  await using site = makeSite({ "a.txt": "a", "d/a.shtml": '<!--#echo var="x" --><!--#flastmod file="a.shtml" -->' });
  const faults = [];
  let line = "";
  const onDiagnostics = (found) =>
    faults.push(...found.filter(({ message }) => INTERNAL.test(message)).map(({ message }) => [line, message]));
  const scriptor = site.scriptor({ exec: false, onDiagnostics });
  for (const [seed, name] of registry.names().entries()) {
    if (isOutbound(name)) continue;
    const { placement } = registry.find(name);
    const file = placement === "server" || placement === "config" ? "htbake.conf" : ".htaccess";
    for (line of linesFor(name, seed, Number(process.env.FUZZ_RUNS ?? 4))) {
      site.write({ "htbake.conf": "", ".htaccess": "", [file]: PREAMBLE + line });
      for (const url of ["/a.txt", "/d/", "/d/a?q", "/missing"])
        await scriptor.runUri(url).catch((error) => faults.push([line, String(error)]));
    }
  }
  expect([...new Map(faults)]).toEqual([]);
}, 300_000);
