import { lstatSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../syntax/error.ts";
import { fromText } from "../syntax/text/bytes.ts";
import { defineCommand } from "./command.ts";
import { BLOG_STARTER } from "./starter/blog.ts";
import { PLAIN_STARTER } from "./starter/plain.ts";
import { counted, paint, plain, print } from "./terminal.ts";

const GITIGNORE = "_site/\n.*.htbake/\nnode_modules/\n";

/** What stands in the way of a new file: something of its name, or a file where one of its folders must be. */
function obstacleTo(path: string): string | undefined {
  const folder = dirname(path);
  const above = folder === path ? undefined : obstacleTo(folder);
  if (above && !statSync(above, { throwIfNoEntry: false })?.isDirectory()) return above;
  return lstatSync(path, { throwIfNoEntry: false }) ? path : undefined;
}

/** Writes the whole starter or none of it, since half of it beside an existing .htaccess would not build properly. */
function writeStarter(starter: Record<string, string>, folder: string): string[] {
  const obstacles = new Set(Object.keys(starter).flatMap((name) => obstacleTo(join(folder, name)) ?? []));
  if (obstacles.size > 0) {
    throw new InputError(
      fromText(`nothing was written, since it would replace ${[...obstacles].join(", ")}`),
      "name a new folder, as in: htbake init my-site",
    );
  }
  const files = obstacleTo(join(folder, ".gitignore")) ? starter : { ".gitignore": GITIGNORE, ...starter };
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { flag: "wx" });
  }
  return Object.keys(files);
}

export const initCommand = defineCommand({
  summary: "Start a new site, overwriting nothing",
  operands: { "[DIR]": "The folder to write it in (default: the working directory)" },
  flags: { blog: { description: "Write a blog, with tags, pagination and a feed" } },
  examples: ["htbake init my-site", "htbake init --blog my-blog"],
  async run(flags, [folder = "."]) {
    const names = writeStarter(flags.blog ? BLOG_STARTER : PLAIN_STARTER, folder);
    const shown = plain(/^[\w./\\:-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`);
    print(`Wrote ${counted(names.length, "file")}${folder === "." ? "" : ` in ${shown}`}:`);
    for (const name of names) print(`  ${paint("dim", name)}`);
    print(`\nNext:${folder === "." ? "" : `\n  cd ${shown}`}`);
    print(`  htbake serve --open  ${paint("dim", "# preview it as you edit")}`);
    print(`  htbake build         ${paint("dim", "# write it to _site")}`);
    return 0;
  },
});
